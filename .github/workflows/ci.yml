name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm   # Debian, for its chromium, coinor-csdp and dsdp
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      # The container runs as root in a checkout that another user owns, which git distrusts.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: report
          path: |
            results/ci
            !results/ci/**/store.sqlite
