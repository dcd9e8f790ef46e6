"""Whether the frees that a repair adds are safe. No scan imports this until it has a repair to prove."""
