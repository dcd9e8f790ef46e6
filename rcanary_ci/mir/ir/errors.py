"""The error that costs one function instead of the run."""


class MirError(Exception):
    """A body cannot be read. The message says why, for the list of skipped functions."""
