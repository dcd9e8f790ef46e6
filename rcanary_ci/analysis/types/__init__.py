"""What types hold: the paper's encoder, and std's types as data."""
