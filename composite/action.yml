name: rcanary on the runner
description: Find memory leaks in Rust, with the job's own toolchain, environment and cargo home instead of a container.

inputs:
  github-token:
    description: Token for fetching the pull request, commenting and uploading. It is kept out of the build's environment.
    default: ${{ github.token }}
  path:
    description: Folder of the Cargo package or workspace, relative to the workspace.
    default: "."
  mode:
    description: "`diff` checks what changed and `full` everything. `auto` is `diff` for pull requests and merge queues."
    default: auto
  fail-on:
    description: "The lowest level of a new finding that fails the step: `error`, `warning`, `note` or `never`."
    default: warning
  strict:
    description: Also fail when code in scope was skipped or left out of the build, or the change is undecided.
    default: "false"
  fail-on-gaps:
    description: "The gaps that also fail the step: any of `skipped`, `not-analysed`, `undecided`, `unknown` and `base`, or `all`."
    default: ""
  toolchain:
    description: A rustup toolchain. Without it, the one that cargo would use in this job.
    default: ""
  cargo-args:
    description: Cargo's options for choosing packages, features and targets, such as `--all-features`.
    default: ""
  apt-packages:
    description: Packages for `sudo apt-get install`, separated by spaces.
    default: ""
  build-env:
    description: More variables for the build, one NAME=value a line. The pull request's code can read them.
    default: ""
  cache-dir:
    description: Folder in which to keep built dependencies, for actions/cache or Swatinem/rust-cache.
    default: ""
  comment:
    description: Comment on the pull request.
    default: "true"
  max-comments:
    description: How many findings may have an open comment. The summary lists the rest.
    default: "20"
  repairs:
    description: Suggest a repair for each new finding, if one passes the safety check. That builds the edited crates again.
    default: "true"
  reproduce:
    description: "When to run generated calls in a sandbox: `always`, `never`, or `auto` for changes to unsafe code and full scans."
    default: auto
  upload-sarif:
    description: Upload the results to code scanning.
    default: "true"
  sarif-file:
    description: Where to write the SARIF file, relative to the workspace.
    default: rcanary.sarif
  category:
    description: Keeps the alerts and comments of several scans of one repository apart.
    default: rcanary
  report-file:
    description: Where to write the report that the `publish` action posts for pull requests from forks.
    default: ""

outputs:
  findings:
    description: The number of new findings. In a full scan of a branch, all but the baseline's are new.
    value: ${{ steps.scan.outputs.findings }}
  errors:
    description: How many of the new findings are errors.
    value: ${{ steps.scan.outputs.errors }}
  warnings:
    description: How many of the new findings are warnings.
    value: ${{ steps.scan.outputs.warnings }}
  notes:
    description: How many of the new findings are notes.
    value: ${{ steps.scan.outputs.notes }}
  existing:
    description: The number of findings in scope that the merge base or the baseline has too.
    value: ${{ steps.scan.outputs.existing }}
  fixed:
    description: The number of findings known to be fixed.
    value: ${{ steps.scan.outputs.fixed }}
  complete:
    description: "`true` if everything that was selected compiled."
    value: ${{ steps.scan.outputs.complete }}
  sarif-file:
    description: The SARIF file. Empty if nothing could be analysed.
    value: ${{ steps.scan.outputs.sarif-file }}
  sarif-status:
    description: "`uploaded`, `pending`, `skipped`, `denied`, `disabled` or `failed`."
    value: ${{ steps.scan.outputs.sarif-status }}
  comment-status:
    description: "`posted`, `skipped`, `denied` or `failed`."
    value: ${{ steps.scan.outputs.comment-status }}

runs:
  using: composite
  steps:
    - name: Install rcanary
      id: install
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/install"
    - name: Find leaks
      id: scan
      shell: bash
      # -I: the job's PYTHONPATH and the workspace must not supply modules to the process that holds the token.
      run: exec "$RCANARY_PYTHON" -I -m rcanary_ci action
      env:
        RCANARY_PYTHON: ${{ steps.install.outputs.python }}
        RCANARY_STEP: composite
        INPUT_GITHUB_TOKEN: ${{ inputs.github-token }}
        INPUT_PATH: ${{ inputs.path }}
        INPUT_MODE: ${{ inputs.mode }}
        INPUT_FAIL_ON: ${{ inputs.fail-on }}
        INPUT_STRICT: ${{ inputs.strict }}
        INPUT_FAIL_ON_GAPS: ${{ inputs.fail-on-gaps }}
        INPUT_TOOLCHAIN: ${{ inputs.toolchain }}
        INPUT_CARGO_ARGS: ${{ inputs.cargo-args }}
        INPUT_APT_PACKAGES: ${{ inputs.apt-packages }}
        INPUT_BUILD_ENV: ${{ inputs.build-env }}
        INPUT_CACHE_DIR: ${{ inputs.cache-dir }}
        INPUT_COMMENT: ${{ inputs.comment }}
        INPUT_MAX_COMMENTS: ${{ inputs.max-comments }}
        INPUT_REPAIRS: ${{ inputs.repairs }}
        INPUT_REPRODUCE: ${{ inputs.reproduce }}
        INPUT_UPLOAD_SARIF: ${{ inputs.upload-sarif }}
        INPUT_SARIF_FILE: ${{ inputs.sarif-file }}
        INPUT_CATEGORY: ${{ inputs.category }}
        INPUT_REPORT_FILE: ${{ inputs.report-file }}
