"""Seeded ownership programs, whose true verdict comes from running them on every input."""
