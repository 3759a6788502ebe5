# Built by `make docs`, which fails on a dead link or anchor.
site_name: hinfbench
docs_dir: build/pages
site_dir: build/site
use_directory_urls: false
theme: {name: readthedocs, highlightjs: false}
extra_css: [docs/site.css]
exclude_docs: __pycache__/
not_in_nav: /results/
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options: {show_source: false, show_bases: false, heading_level: 3, show_root_toc_entry: false}
nav:
  - README.md
  - docs/tutorial.md
  - docs/plants.md
  - docs/commands.md
  - Rerun a paper:
      - docs/configs.md
      - docs/results.md
      - docs/solvers.md
      - docs/clusters.md
  - docs/robustness.md
  - Design a controller:
      - docs/synthesis.md
      - docs/tuning.md
  - Settle an LMI:
      - docs/your-lmi.md
      - docs/proofs.md
      - docs/certificates.md
  - docs/extending.md
  - Findings:
      - experiments/lennartson.md
      - experiments/mehrmann.md
      - experiments/hilhorst.md
      - experiments/peaucelle.md
      - experiments/hagiwara.md
      - docs/real-plants.md
      - docs/performance.md
  - Kinds:
      - docs/kinds/norm.md
      - docs/kinds/synthesis.md
      - docs/kinds/design.md
      - docs/kinds/sampling.md
      - docs/kinds/state-feedback.md
      - docs/kinds/multi-objective.md
      - docs/kinds/periodic.md
      - docs/kinds/sampled-data.md
      - docs/kinds/sampled-design.md
      - docs/kinds/sdp.md
  - Reference:
      - docs/api.md
      - docs/architecture.md
      - CONTRIBUTING.md
      - CHANGELOG.md
      - docs/bibliography.md
