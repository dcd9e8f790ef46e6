"""Proposes an edit for a finding, and proves it on a copy of the project."""
