"""Bodies, types and items, as plain data. It imports nothing else of `mir`."""
