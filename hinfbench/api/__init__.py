"""What the commands and the public API both do. The commands only parse and print."""
