# Runs this commit's action on the example crate, on a real runner. It posts nothing, so forks can run it too.
name: self-test
on:
  pull_request:
  push:
    branches: [main]
  workflow_dispatch:
permissions: {}
concurrency:
  group: self-test-${{ github.ref }}
  cancel-in-progress: true
jobs:
  example:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: ./ # zizmor: ignore[self-repository] actionlint refuses `$/` for an action at the root
        id: rcanary
        continue-on-error: true
        with:
          path: examples/leaky
          mode: full
          comment: false
          upload-sarif: false
      - name: Expect the example's leak
        shell: python
        env:
          STEP: ${{ toJSON(steps.rcanary) }}
        run: |
          import json
          import os
          from pathlib import Path

          step = json.loads(os.environ["STEP"])
          outputs = step["outputs"]
          assert outputs["complete"] == "true", outputs
          # A pull request inherits the leak from its base, and only a new one fails the step.
          verdict = (step["outcome"], outputs["findings"], outputs["existing"])
          assert verdict in (("failure", "1", "0"), ("success", "0", "1")), verdict

          sarif = Path(outputs["sarif-file"])
          assert sarif.stat().st_uid == Path.cwd().stat().st_uid, "the SARIF file is not the runner's"
          (result,) = json.loads(sarif.read_text())["runs"][0]["results"]
          place = result["locations"][0]["physicalLocation"]
          lines = Path(place["artifactLocation"]["uri"]).read_text().splitlines()
          assert result["ruleId"] == "orphan-object", result
          assert "into_raw" in lines[place["region"]["startLine"] - 1], place
  composite:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: ./composite # zizmor: ignore[self-repository] the same form as above
        id: rcanary
        with:
          path: examples/leaky
          mode: full
          fail-on: never
          comment: false
          upload-sarif: false
      - name: Expect the example's leak
        env:
          NEW: ${{ steps.rcanary.outputs.findings }}
          EXISTING: ${{ steps.rcanary.outputs.existing }}
        run: test "$((NEW + EXISTING))" -eq 1
