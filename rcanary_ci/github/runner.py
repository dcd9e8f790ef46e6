"""Talking to the runner: its log, outputs and step summary.

Everything goes to standard output, because the runner reads commands from both streams in no fixed order.
"""

import re
import secrets
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from rcanary_ci.report.annotations import command

# The runner drops a larger summary altogether.
_SUMMARY_BYTES = 1024 * 1024
_CUT = b"\n\n(Cut to fit GitHub's limit. The SARIF file has every finding.)\n"


class Runner:
    def __init__(self, env: Mapping[str, str]) -> None:
        self._outputs = env.get("GITHUB_OUTPUT", "")
        self._summary = env.get("GITHUB_STEP_SUMMARY", "")

    def log(self, text: str) -> None:
        """Prints text that cannot act as a command, whatever it holds."""
        for line in text.splitlines():
            _print(re.sub(r"^(\W*?):(?=:)", r"\1: ", line).replace("##[", "## ["))

    def commands(self, text: str) -> None:
        if text:
            _print(text.rstrip("\n"))

    def annotate(self, level: str, message: str) -> None:
        self.commands(command(level, message, title="rcanary"))

    @contextmanager
    def group(self, title: str) -> Iterator[Callable[[str], None]]:
        """A folded part of the log for a program's output, with the runner's commands switched off."""
        resume = secrets.token_hex(16)
        _print(f"::group::{title}\n::stop-commands::{resume}")
        try:
            yield self.log
        finally:
            _print(f"::{resume}::\n::endgroup::")

    def set_outputs(self, outputs: Mapping[str, object]) -> None:
        lines = []
        for name, value in outputs.items():
            text = str(value).lower() if isinstance(value, bool) else str(value)
            delimiter = secrets.token_hex(16)
            lines.append(
                f"{name}={text}\n" if text.isprintable() else f"{name}<<{delimiter}\n{text}\n{delimiter}\n"
            )
        _append(self._outputs, _encode("".join(lines)))

    def summarise(self, markdown: str) -> None:
        data = _encode(markdown.rstrip("\n") + "\n")
        if len(data) > _SUMMARY_BYTES:
            data = data[: _SUMMARY_BYTES - len(_CUT)].decode(errors="ignore").encode() + _CUT
        _append(self._summary, data)


def _encode(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def _print(text: str) -> None:
    sys.stdout.buffer.write(_encode(text + "\n"))
    sys.stdout.buffer.flush()


def _append(path: str, data: bytes) -> None:
    if path:
        with open(path, "ab") as file:
            file.write(data)
