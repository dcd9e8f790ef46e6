"""The list of what to survey: one `NAME@VERSION` or folder a line, then cargo's flags."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from rcanary_ci.cargo.options import parse_options
from rcanary_ci.cargo.published import parse_crate
from rcanary_ci.errors import RcanaryError
from rcanary_ci.limits import SURVEY_LIST


@dataclass(frozen=True, slots=True)
class Subject:
    """`name` is the line, normalised, and identifies the subject between runs. A crate has no `folder`."""

    name: str
    target: str
    folder: Path | None
    flags: tuple[str, ...]


def read_list(path: Path) -> list[Subject]:
    """Checks every line now, rather than hours into the survey. Folders start from the list's own."""
    try:
        text = SURVEY_LIST.read(path).decode("utf-8-sig")
    except (OSError, UnicodeDecodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
        raise RcanaryError(
            f"cannot read the list {path}: {cause}", hint="give a file with one NAME@VERSION or folder a line"
        ) from None
    subjects: dict[str, Subject] = {}
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        try:
            if subject := _parse_line(line, path.absolute().parent):
                subjects.setdefault(subject.name, subject)
        except RcanaryError as error:
            raise RcanaryError(f"{path}:{number}: {error}", hint=error.hint) from None
    if not subjects:
        raise RcanaryError(f"the list {path} is empty", hint="write one NAME@VERSION or folder a line")
    return list(subjects.values())


def _parse_line(line: str, base: Path) -> Subject | None:
    try:
        words = shlex.split(line, comments=True)
    except ValueError as error:
        raise RcanaryError(str(error).lower(), hint="quote words as in a shell") from None
    if not words:
        return None
    if "\0" in line:
        raise RcanaryError("the line holds a null character", hint="save the list as UTF-8 text")
    target, *flags = words
    parse_options(flags)
    is_folder = "/" in target or (base / target).is_dir()
    if not is_folder:
        parse_crate(target)
    return Subject(shlex.join(words), target, base / target if is_folder else None, tuple(flags))
