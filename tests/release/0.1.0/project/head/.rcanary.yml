version: 1
rules:
  orphan-object: error
  proxy-type: error
  overwrite: warning
  panic-path: warning
  static-leak: note
  ffi-handoff: note
ignore:
  - vendor/
  - generated.rs
features: [pool/ffi]
all-features: false
no-default-features: true
sources: [arena::release]
sanitizers: [arena::reclaim]
borrows: [window_measure]
takes-ownership: [window_adopt]
