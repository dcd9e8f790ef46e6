# Posts what forks-scan.yml found with a read-only token. It takes effect once it is on the default branch.
# Never check out or build the pull request here: this job holds a write token.
name: rcanary publish
on:
  workflow_run: # zizmor: ignore[dangerous-triggers] nothing is built, and the artifact is validated
    workflows: [rcanary]
    types: [completed]
permissions: {}
concurrency:
  group: rcanary-publish-${{ github.event.workflow_run.head_repository.id }}-${{ github.event.workflow_run.head_branch }}
jobs:
  publish:
    if: ${{ github.event.workflow_run.event == 'pull_request' }}
    runs-on: ubuntu-latest
    permissions:
      actions: read # the first run's artifact
      pull-requests: write # comments
      security-events: write # code scanning alerts
    steps:
      - uses: actions/download-artifact@v8
        with:
          pattern: rcanary-report
          merge-multiple: true
          path: artifact
          run-id: ${{ github.event.workflow_run.id }}
          github-token: ${{ github.token }}
      - uses: OWNER/rcanary-ci/publish@v0
        with:
          report-file: artifact/rcanary-report.json
