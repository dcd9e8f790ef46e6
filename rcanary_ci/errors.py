"""Errors that end a run with a message instead of a traceback."""


class RcanaryError(Exception):
    """The run cannot go on. `hint` names the next step, and `detail` is a tool's own (untrusted) output."""

    def __init__(self, message: str, *, hint: str = "", detail: str = "") -> None:
        super().__init__(message)
        self.hint = hint
        self.detail = detail
