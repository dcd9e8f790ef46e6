name: rcanary
description: Find memory leaks in Rust, comment on the pull request and report to code scanning.
branding:
  icon: droplet
  color: yellow

inputs:
  github-token:
    description: Token for fetching the pull request, commenting and uploading. The build never sees it.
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
    description: A rustup toolchain. Without it, the repository's rust-toolchain file or else the image's Rust.
    default: ""
  cargo-args:
    description: Cargo's options for choosing packages, features and targets, such as `--all-features`.
    default: ""
  apt-packages:
    description: Debian packages that the build needs, separated by spaces.
    default: ""
  build-env:
    description: Variables for the build, one NAME=value a line. The pull request's code can read them.
    default: ""
  cache-dir:
    description: Folder in which to keep downloaded and built dependencies, for actions/cache.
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
  errors:
    description: How many of the new findings are errors.
  warnings:
    description: How many of the new findings are warnings.
  notes:
    description: How many of the new findings are notes.
  existing:
    description: The number of findings in scope that the merge base or the baseline has too.
  fixed:
    description: The number of findings known to be fixed.
  complete:
    description: "`true` if everything that was selected compiled."
  sarif-file:
    description: The SARIF file. Empty if nothing could be analysed.
  sarif-status:
    description: "`uploaded`, `pending`, `skipped`, `denied`, `disabled` or `failed`."
  comment-status:
    description: "`posted`, `skipped`, `denied` or `failed`."

runs:
  using: docker
  image: Dockerfile
