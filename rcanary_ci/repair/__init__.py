"""Proposes an edit for a finding, and checks it on a copy of the project."""
