name: Smoke test

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  smoke:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest, ubuntu-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install . "pytest>=9" "pytest-xdist>=3.8"
      # The other tests' fixtures need the development extras and POSIX.
      - run: python -m pytest --noconftest tests/test_smoke.py
