# This workflow has been checked against its schema, but it has not yet been run.
name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # the previous release comes from the history
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install the programs without which some tests skip
        run: |
          sudo apt-get update
          sudo apt-get install -y dbus-daemon shellcheck
          command -v chromium || echo "::warning::There is no Chromium, so the report's tests skip."
      - run: make test
      - run: make test-slow
      - run: make test-compatibility

  laptop:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - name: Install the package as a user does
        run: python -m pip install .
      - name: Run the demo and a drive, away from the clone
        working-directory: ${{ runner.temp }}
        run: |
          cabpulse demo --out demo-out
          test -s demo-out/report.html
          cabpulse drive --play demo --seconds 20 --out drive-out
          test -s drive-out/report.html
          cabpulse replay drive-out/drive-*.jsonl --out replay-out
          cmp drive-out/beats.csv replay-out/beats.csv
      - name: Run the tests that need no Linux
        run: |
          python -m pip install -e '.[dev]'
          python -m pytest -q -n auto --dist loadfile
