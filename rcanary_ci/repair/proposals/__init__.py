"""The edits that a maintainer might write. Each is only a guess, and the checker sorts them out."""
