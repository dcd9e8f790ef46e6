"""What types hold: the paper's encoder, their fields, and their drop glue."""
