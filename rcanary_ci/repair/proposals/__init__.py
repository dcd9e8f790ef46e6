"""The edits that a maintainer might write. Each is only a guess, and the proof sorts them out."""
