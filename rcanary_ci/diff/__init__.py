"""What a change touches, and how its findings compare with the base."""
