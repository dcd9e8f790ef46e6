name: rcanary
on:
  pull_request:
  push:
    branches: [main]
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
      - uses: OWNER/rcanary-ci@v0
