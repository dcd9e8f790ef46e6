"""Errors that end a run with a message instead of a traceback."""


class RcanaryError(Exception):
    """The run cannot go on. `hint` names the next step, and `detail` is a tool's own (untrusted) output."""

    def __init__(self, message: str, *, hint: str = "", detail: str = "") -> None:
        super().__init__(message)
        self.hint = hint
        self.detail = detail


def unexpected(error: Exception) -> RcanaryError:
    """Any other exception, as an error to show."""
    import traceback

    if isinstance(error, OSError):
        return RcanaryError(str(error), hint="check the path, its permissions and the free space")
    return RcanaryError(
        f"internal error: {type(error).__name__}: {error}",
        hint="this is a bug in rcanary; please report it with the output above",
        detail="".join(traceback.format_exception(error)),
    )
