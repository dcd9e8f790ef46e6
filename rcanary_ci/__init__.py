"""Finds memory leaks in Rust, following and extending the rCanary paper."""

__version__ = "0.1.0"
