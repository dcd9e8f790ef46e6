"""What every function releases, frees and moves, and the books of each type. No solver, no executor."""
