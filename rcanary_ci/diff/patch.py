"""Reads the output of `git diff`.

unidiff parses the hunks. File names are read here, because it leaves them quoted, fails on a folder
that ends in ` b`, and takes an emptied file for a deleted one.
"""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import groupby

from rcanary_ci.errors import RcanaryError
from rcanary_ci.source import tokens

_FILE_START = re.compile(rb"^(?=diff --git )", re.MULTILINE)
_HUNK_START = re.compile(rb"^@@ ", re.MULTILINE)
_ESCAPE = re.compile(rb"\\([0-3][0-7]{2}|.)", re.DOTALL)
_ESCAPED = dict(zip(b"abfnrtv", b"\a\b\f\n\r\t\v", strict=True))
_SUBMODULE = re.compile(rb"^(index \S+|new file mode|deleted file mode) 160000$", re.MULTILINE)


@dataclass(frozen=True, slots=True)
class Edit:
    """A run of changed lines. Where a side has none, its start is the line after the gap."""

    old_start: int
    removed: tuple[str, ...]
    new_start: int
    added: tuple[str, ...]

    @property
    def old_lines(self) -> range:
        return range(self.old_start, self.old_start + len(self.removed))

    @property
    def new_lines(self) -> range:
        return range(self.new_start, self.new_start + len(self.added))

    @property
    def changes_code(self) -> bool:
        """Whether more than comments and layout differ."""
        return tokens("\n".join(self.removed)) != tokens("\n".join(self.added))

    def touches(self, first: int, last: int) -> bool:
        """Whether it adds one of these lines of the new file, or deletes between two of them."""
        if self.added:
            return self.new_start <= last and first < self.new_lines.stop
        return first < self.new_start <= last

    def inverse(self) -> "Edit":
        return Edit(self.new_start, self.added, self.old_start, self.removed)


@dataclass(frozen=True, slots=True)
class FileChange:
    """A path is None where the file does not exist. `opaque` means a binary file or a submodule."""

    old_path: str | None
    new_path: str | None
    edits: tuple[Edit, ...] = ()
    opaque: bool = False

    @property
    def paths(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(path for path in (self.old_path, self.new_path) if path is not None))

    def new_line(self, old_line: int) -> int | None:
        """Where an old line is now, unless it was changed."""
        passed = bisect_right(self.edits, old_line, key=lambda edit: edit.old_start)
        if not passed:
            return old_line
        edit = self.edits[passed - 1]
        return None if old_line in edit.old_lines else old_line + edit.new_lines.stop - edit.old_lines.stop

    def edits_at(self, first: int, last: int) -> list[Edit]:
        """Those that touch these lines of the new file."""
        start = bisect_left(self.edits, first, key=lambda edit: edit.new_lines.stop)
        stop = bisect_right(self.edits, last, key=lambda edit: edit.new_start)
        return [edit for edit in self.edits[start:stop] if edit.touches(first, last)]

    def edits_of_old(self, first: int, last: int) -> list[Edit]:
        """Those that touch these lines of the old file."""
        start = bisect_left(self.edits, first, key=lambda edit: edit.old_lines.stop)
        stop = bisect_right(self.edits, last, key=lambda edit: edit.old_start)
        return [edit for edit in self.edits[start:stop] if edit.inverse().touches(first, last)]

    def __hash__(self) -> int:
        """Without the edits, which can be thousands."""
        return hash((self.old_path, self.new_path))


def read_patch(patch: bytes) -> tuple[FileChange, ...]:
    preamble, *sections = _FILE_START.split(patch)
    if preamble.strip():
        raise _unreadable("it does not start with `diff --git`")
    files: list[FileChange] = []
    for file in map(_file, sections):
        if files and file.old_path is None and files[-1].new_path is None and files[-1].paths == file.paths:
            # A file that becomes a symbolic link, or the reverse, is printed as deleted and then added.
            file = FileChange(files.pop().old_path, file.new_path, opaque=True)
        files.append(file)
    return tuple(files)


def _file(section: bytes) -> FileChange:
    start = match.start() if (match := _HUNK_START.search(section)) else len(section)
    header, hunks = section[:start], section[start:]
    first, *lines = header.split(b"\n")

    def value(*keys: bytes) -> bytes | None:
        return next((line[len(key) :] for line in lines for key in keys if line.startswith(key)), None)

    source, target = value(b"rename from ", b"copy from "), value(b"rename to ", b"copy to ")
    if source and target:
        old, new = _unquote(source), _unquote(target)
    else:
        old = new = _only_path(first.removeprefix(b"diff --git "))
    opaque = bool(_SUBMODULE.search(header)) or value(b"Binary files ", b"GIT binary patch") is not None
    file = FileChange(
        old_path=old if value(b"new file mode ", b"copy from ") is None else None,
        new_path=new if value(b"deleted file mode ") is None else None,
        edits=() if opaque or not hunks else _edits(hunks, new),
        opaque=opaque,
    )
    if not file.paths:
        raise _unreadable(f"{new} is both added and deleted")
    return file


def _only_path(both: bytes) -> str:
    """`a/NAME b/NAME` splits in the middle, whatever the name holds."""
    middle = len(both) // 2
    old, new = _unquote(both[:middle]), _unquote(both[middle + 1 :])
    if not (old.startswith("a/") and new.startswith("b/") and old[2:] and old[2:] == new[2:]):
        raise _unreadable("a `diff --git` line does not name one file")
    return new[2:]


def _unquote(name: bytes) -> str:
    def unescape(match: re.Match[bytes]) -> bytes:
        code = match[1]
        return bytes([int(code, 8) if len(code) == 3 else _ESCAPED.get(code[0], code[0])])

    if len(name) > 2 and name.startswith(b'"') and name.endswith(b'"'):
        name = _ESCAPE.sub(unescape, name[1:-1])
    return name.decode(errors="surrogateescape")


def _edits(hunks: bytes, path: str) -> tuple[Edit, ...]:
    from unidiff.errors import UnidiffParseError
    from unidiff.patch import PatchSet

    # Only a line feed ends a line: a lone carriage return or a form feed is part of the text.
    lines = hunks.decode(errors="replace").removesuffix("\n").split("\n")
    try:
        parsed = PatchSet(f"{line}\n" for line in ("--- a/file", "+++ b/file", *lines))
    except (UnidiffParseError, ValueError) as error:
        raise _unreadable(f"in {path}: {str(error).strip()[:200]}") from None
    if len(parsed) != 1 or not parsed[0]:
        raise _unreadable(f"in {path}: the hunks are malformed")
    edits = []
    for hunk in parsed[0]:
        old = hunk.source_start + (hunk.source_length == 0)
        new = hunk.target_start + (hunk.target_length == 0)
        body = [line for line in hunk if line.is_added or line.is_removed or line.is_context]
        for unchanged, group in groupby(body, key=lambda line: line.is_context):
            run = list(group)
            removed = tuple(_content(line.value) for line in run if not line.is_added)
            added = tuple(_content(line.value) for line in run if not line.is_removed)
            if not unchanged:
                edits.append(Edit(old, removed, new, added))
            old, new = old + len(removed), new + len(added)
    return tuple(edits)


def _content(line: str) -> str:
    return line.removesuffix("\n").removesuffix("\r")


def _unreadable(problem: str) -> RcanaryError:
    return RcanaryError(
        f"cannot read git's diff: {problem}", hint="scan without --base, and report this as a bug"
    )
