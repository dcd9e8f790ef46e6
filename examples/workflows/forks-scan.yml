# The first of two workflows for pull requests from forks. The second is forks-publish.yml.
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
        with:
          report-file: rcanary-report.json
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() && github.event_name == 'pull_request' }}
        with:
          name: rcanary-report
          path: rcanary-report.json
          if-no-files-found: ignore
          overwrite: true
          retention-days: 3
