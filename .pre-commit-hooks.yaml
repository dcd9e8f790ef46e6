- id: rcanary
  name: rcanary
  description: Find the memory leaks that a commit adds to Rust code.
  entry: rcanary scan --base HEAD --tracked-only --quiet
  language: python
  files: '\.rs$|(^|/)(Cargo\.toml|\.rcanary\.ya?ml)$'
  pass_filenames: false
  stages: [pre-commit]
  minimum_pre_commit_version: 3.2.0

- id: rcanary-full
  name: rcanary (every function)
  description: Find every memory leak in a Cargo workspace.
  entry: rcanary scan --tracked-only --quiet
  language: python
  files: '\.rs$|(^|/)(Cargo\.toml|\.rcanary\.ya?ml)$'
  pass_filenames: false
