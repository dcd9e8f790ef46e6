"""From the positions that rustc prints to the lines that users wrote."""
