"""What the base of a change frees, set beside what its head frees."""
