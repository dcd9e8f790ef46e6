# Surveys the crates in crates.txt in four shards, and merges them into one report.
# The crates' build scripts run in the shards, so give this workflow no secrets and no write permission.
name: rcanary survey
on:
  workflow_dispatch:
permissions: {}
concurrency:
  group: rcanary-survey
env:
  RCANARY: git+https://github.com/OWNER/rcanary-ci@v0
jobs:
  shard:
    runs-on: ubuntu-latest
    permissions:
      contents: read
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - run: pipx install "$RCANARY"
      # For one large workspace instead:
      #   rcanary scan --shard "$SHARD/$SHARDS" --fail-on never --format json --output "shard-$SHARD.json"
      - run: rcanary survey crates.txt --shard "$SHARD/$SHARDS" --time-limit 600 --output "shard-$SHARD.json"
        env:
          SHARD: ${{ matrix.shard }}
          SHARDS: ${{ strategy.job-total }}
      - uses: actions/upload-artifact@v7
        with:
          name: shard-${{ matrix.shard }}
          path: shard-${{ matrix.shard }}.json
          overwrite: true
  merge:
    needs: shard
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v8
        with:
          pattern: shard-*
          merge-multiple: true
      - run: pipx install "$RCANARY"
      # For one large workspace instead: rcanary merge shard-*.json
      - run: |
          rcanary survey --merge shard-*.json --output survey.json
          rcanary survey --merge survey.json --format markdown >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        with:
          name: survey
          path: survey.json
          overwrite: true
