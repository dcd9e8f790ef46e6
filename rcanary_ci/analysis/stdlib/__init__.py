"""All that the analysis knows about std and libc, as data. No other module names their items."""
