# This workflow has never run: see docs/installing.md.
name: Checks

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - name: Keep the samples' line endings on Windows
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      # GitHub sets CI, which turns a skip into a failure. But no runner has the reference data,
      # and only Linux gets Xvfb and PulseAudio.
      - name: Files, lint, types and tests
        run: env -u CI python scripts/check.py
      - name: The README's tour
        run: python scripts/start.py demo tour --simulate
      - name: Wheels for the other computers
        if: runner.os == 'Linux' && matrix.python == '3.13'
        run: .venv/bin/python scripts/check_wheels.py
