from hinfbench.cli import main

main()
