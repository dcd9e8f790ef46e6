# Scans every function of a crate in this repository, on request, and uploads the alerts for the chosen branch.
name: full scan
on:
  workflow_dispatch:
    inputs:
      path:
        description: Folder of the Cargo package or workspace
        default: examples/leaky
      cargo-args:
        description: Cargo's options for packages, features and targets
        default: ""
permissions: {}
concurrency:
  group: full-scan-${{ github.ref }}
jobs:
  scan:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: read
      security-events: write # code scanning alerts
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: ./ # zizmor: ignore[self-repository] actionlint refuses `$/` for an action at the root
        id: rcanary
        with:
          path: ${{ inputs.path }}
          cargo-args: ${{ inputs.cargo-args }}
          # An upload replaces the alerts of its category, so each folder has its own.
          category: rcanary/${{ inputs.path }}
          fail-on: never
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() && steps.rcanary.outputs.sarif-file != '' }}
        with:
          name: sarif
          path: ${{ steps.rcanary.outputs.sarif-file }}
          overwrite: true
