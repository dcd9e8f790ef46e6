"""From an API to calls with concrete types, and from those to Rust: the driver, and the test of a finding."""
