"""A library's public API, as plain data."""
