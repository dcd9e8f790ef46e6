"""Times `rcanary scan` beside `cargo check` and `cargo clippy`. Linux only."""
