"""What std's functions do with ownership. `table` says which behaviour each function has."""
