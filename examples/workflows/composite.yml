# For a build that needs the job's own tools. It runs without a container, so the build is not kept from the token.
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
          submodules: recursive
      - name: Install what the build needs
        run: sudo apt-get update && sudo apt-get install --yes protobuf-compiler
      - uses: OWNER/rcanary-ci/composite@v0
