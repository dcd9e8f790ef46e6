"""Items, names and declarations, from the expanded source."""
