"""`.rcanary-baseline.json`: the findings that a project has put off, so that only others fail its scans.

Each entry is one line that ends in a comma, under its fingerprint, and `version` comes last. So any mixture
of two branches' lines is a valid file, and git's `union` merge can join them.
"""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import get_args

from rcanary_ci.errors import RcanaryError
from rcanary_ci.limits import BASELINE
from rcanary_ci.report.finding import Level
from rcanary_ci.report.report import BaselineEntry
from rcanary_ci.report.wording import printable, shorten

FILE_NAME = ".rcanary-baseline.json"
FORMAT_VERSION = 1

_FINGERPRINT = re.compile("[0-9a-f]{16}")
_CONFLICT = re.compile(rb"^(<{7}|={7}|>{7})", re.MULTILINE)
_KEYS = ("rule", "level", "function", "code")
_AGAIN = "restore the file from git, or delete it and run `rcanary baseline`"


def render_baseline(entries: Iterable[BaselineEntry]) -> str:
    lines = {
        f'  "{entry.fingerprint}": {json.dumps({key: getattr(entry, key) for key in _KEYS})},\n'
        for entry in entries
    }
    return f'{{\n{"".join(sorted(lines))}  "version": {FORMAT_VERSION}\n}}\n'


def load_baseline(file: Path, name: str) -> tuple[BaselineEntry, ...] | None:
    """None if there is no such file. Errors call it `name`."""
    try:
        return parse_baseline(BASELINE.read(file), name) if file.is_file() else None
    except OSError as error:
        raise RcanaryError(f"cannot read {name}: {error.strerror}", hint=_AGAIN) from None


def parse_baseline(data: bytes, name: str) -> tuple[BaselineEntry, ...]:
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        if _CONFLICT.search(data):
            hint = "keep the lines of both sides, delete the markers, and run `rcanary baseline`"
            raise RcanaryError(f"{name} holds a merge conflict", hint=hint) from None
        raise RcanaryError(f"{name} is not valid JSON: {error}", hint=_AGAIN) from None
    version = document.pop("version", None) if isinstance(document, dict) else None
    if type(version) is not int:
        raise RcanaryError(f"{name} is not an object with a `version` number", hint=_AGAIN)
    if version != FORMAT_VERSION:
        raise RcanaryError(
            f"{name} has format version {version}, and this release reads {FORMAT_VERSION}",
            hint="upgrade rcanary",
        )
    return tuple(_entry(key, document[key], name) for key in sorted(document))


def _entry(key: str, value: object, name: str) -> BaselineEntry:
    """Keys that a later release adds are passed over, as are its rules."""
    if (
        _FINGERPRINT.fullmatch(key)
        and isinstance(value, dict)
        and all(isinstance(value.get(part), str) for part in _KEYS)
        and value["level"] in get_args(Level)
    ):
        return BaselineEntry(key, *(value[part] for part in _KEYS))
    raise RcanaryError(f"{name}: the entry `{printable(shorten(key, 40))}` is malformed", hint=_AGAIN)
