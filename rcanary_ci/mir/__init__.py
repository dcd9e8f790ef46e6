"""The typed IR of a Rust program, its parser and its index."""
