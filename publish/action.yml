name: rcanary publish
description: Post the findings of a pull request from a fork. It runs under workflow_run and builds nothing.

inputs:
  github-token:
    description: Token for commenting and uploading.
    default: ${{ github.token }}
  report-file:
    description: The report that the first run wrote. It is validated as untrusted data.
    required: true
  comment:
    description: Comment on the pull request.
    default: "true"
  max-comments:
    description: How many findings may have an open comment. The summary lists the rest.
    default: "20"
  upload-sarif:
    description: Upload the results to code scanning.
    default: "true"
  category:
    description: The category of the first run.
    default: rcanary

outputs:
  sarif-status:
    description: "`uploaded`, `pending`, `skipped`, `denied`, `disabled` or `failed`."
  comment-status:
    description: "`posted`, `skipped`, `denied` or `failed`."

runs:
  using: docker
  image: ../Dockerfile # zizmor: ignore[unpinned-images] a file of this repository, not an image
  env:
    RCANARY_STEP: publish
