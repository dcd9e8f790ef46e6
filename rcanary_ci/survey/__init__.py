"""Scans many crates into one report, and compares or merges such reports."""
