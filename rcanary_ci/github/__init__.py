"""The action: events, reviews, code scanning and workflow commands."""
