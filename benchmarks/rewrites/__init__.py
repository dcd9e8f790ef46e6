"""Rewrites of Rust programs that keep their behaviour, and so must keep their findings."""
