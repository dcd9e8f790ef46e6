"""What foreign functions allocate, free, borrow and keep. Start at `pairs.py`."""
