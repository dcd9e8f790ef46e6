"""Measurements of the product from outside: every tool here runs the `rcanary` command."""
