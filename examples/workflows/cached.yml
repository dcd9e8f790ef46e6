# For a project with system libraries and many dependencies. Pushes to main fill the cache that pull requests use.
name: rcanary
on:
  pull_request:
  merge_group:
  push:
    branches: [main]
  schedule:
    - cron: "17 4 * * 1"
  workflow_dispatch:
permissions: {}
concurrency:
  group: rcanary-${{ github.ref }}
  cancel-in-progress: true
jobs:
  leaks:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: write # comments
      security-events: write # code scanning alerts
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/cache/restore@v6
        id: cache
        with:
          path: ${{ runner.temp }}/rcanary
          key: rcanary-${{ hashFiles('**/Cargo.lock', '**/Cargo.toml', 'rust-toolchain*') }}
          restore-keys: rcanary-
      - uses: OWNER/rcanary-ci@v0
        id: rcanary
        with:
          cache-dir: ${{ runner.temp }}/rcanary
          cargo-args: --all-features
          apt-packages: libssl-dev libclang-dev
      # Saved apart, because actions/cache saves nothing when findings fail the job.
      - uses: actions/cache/save@v6
        if: ${{ !cancelled() && steps.rcanary.outputs.complete == 'true' && steps.cache.outputs.cache-hit != 'true' }}
        with:
          path: ${{ runner.temp }}/rcanary
          key: ${{ steps.cache.outputs.cache-primary-key }}
