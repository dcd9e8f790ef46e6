# MIR's text changes between compilers without notice. Beta and nightly warn us weeks before users meet it.
name: toolchains
on:
  schedule:
    - cron: "43 3 * * 2"
  workflow_dispatch:
permissions: {}
concurrency:
  group: toolchains
jobs:
  corpus:
    name: ${{ matrix.toolchain }}
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: read
    strategy:
      fail-fast: false
      matrix:
        toolchain: [stable, beta, nightly]
    env:
      RUSTUP_TOOLCHAIN: ${{ matrix.toolchain }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install the toolchain and rcanary
        run: |
          rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
          rustc --version
          pip install --editable '.[dev]'
      - name: Build each kind of project, and check the corpus's verdicts
        run: pytest tests/cargo tests/accuracy/test_corpus.py
      - name: Read the MIR of real crates
        if: ${{ !cancelled() }}
        run: |
          rcanary survey benchmarks/crates/clean.txt --output survey.json
          rcanary survey --merge survey.json --format markdown >> "$GITHUB_STEP_SUMMARY"
          jq --exit-status 'all(.entries[]; .status == "scanned" and .report.coverage.skipped == [])' survey.json
