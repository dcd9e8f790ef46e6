"""Standard error: progress, and the message of a run that failed."""

import os
import shutil
import sys
from typing import TextIO

from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.text import Painter
from rcanary_ci.report.wording import printable


def wants_colour(stream: TextIO, choice: str = "auto") -> bool:
    if choice != "auto":
        return choice == "always"
    return _is_terminal(stream) and not os.environ.get("NO_COLOR")


class Progress:
    """A terminal gets one line that is written over, and a log gets every line."""

    def __init__(self, *, quiet: bool) -> None:
        self._quiet = quiet
        self._in_place = _is_terminal(sys.stderr)

    def __call__(self, message: str) -> None:
        if self._quiet:
            return
        line = f"  {printable(message)}"
        if self._in_place:
            line = f"\r\x1b[K{line[: shutil.get_terminal_size().columns - 1]}"
        print(line, end="" if self._in_place else "\n", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._in_place and not self._quiet:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def show_error(error: RcanaryError) -> None:
    """The tool's own output goes first, so that the cause and the next step are the last things shown."""
    paint = Painter(wants_colour(sys.stderr))
    lines = [f"  | {printable(line)}".rstrip() for line in error.detail.strip("\n").splitlines()]
    lines.append(paint.heading("error", str(error)))
    if error.hint:
        lines.append(f"  {paint('frame', '=')} {paint('bold', 'help')}: {printable(error.hint)}")
    print("\n".join(lines), file=sys.stderr)


def _is_terminal(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"
