"""What every function releases, frees and moves, and the balance of each type. No solver, no executor."""
