"""The rules: puts questions about a run to the solver, and words the answers."""
