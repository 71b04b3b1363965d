name: test
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0 # the install from a git URL is skipped in a shallow clone
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: make test
      - run: make test-browser
      - run: make test-install
        if: matrix.python == '3.11' # the oldest dependencies allowed have no wheels for 3.13
  example:
    runs-on: ${{ matrix.system }}
    timeout-minutes: 15
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install .
      - name: Find the Nile's change, away from the source
        shell: bash
        working-directory: ${{ runner.temp }}
        run: |
          prutf --example nile --plot nile.png > nile.txt
          grep 1899 nile.txt
          test -s nile.png
