"""Makes the repairs of a report in the user's files."""

import os
import re
import stat
from collections.abc import Iterable, Iterator
from difflib import unified_diff
from pathlib import Path
from tempfile import mkstemp

from rcanary_ci.cargo.files import read_regular
from rcanary_ci.errors import RcanaryError
from rcanary_ci.repair.document import Change, Document, Patched
from rcanary_ci.report.repair import Edit, Repair

_NEEDS_QUOTES = re.compile(r'[\x00-\x1f\x7f"\\]')


def patched_files(root: Path, repairs: Iterable[Repair]) -> list[Patched]:
    """Raises if any of the files is not as it was scanned, since the repairs were checked together."""
    by_path: dict[str, list[Edit]] = {}
    for edit in (edit for repair in repairs for edit in repair.edits):
        by_path.setdefault(edit.span.path, []).append(edit)
    files = []
    for path, edits in sorted(by_path.items()):
        document = Document(path, read_regular(root / path, follow=True) or b"")
        if any(edit.file_digest != document.digest for edit in edits):
            raise RcanaryError(
                f"{path} has changed since the scan, so it was not repaired",
                hint="run `rcanary fix` again when nothing else writes to it",
            )
        changes = (Change(*document.range(e.span), e.text) for e in edits)
        files.append(Patched(document, changes))
    return files


def write(root: Path, file: Patched) -> None:
    """Keeps the file's owner and permissions, and any link that leads to it."""
    path = (root / file.path).resolve()
    try:
        if not _replace(path, file.data):
            path.write_bytes(file.data)
    except OSError as error:
        raise RcanaryError(
            f"cannot write {file.path}: {error.strerror}",
            hint="use --diff, and apply that where you can write",
        ) from None


def _replace(path: Path, content: bytes) -> bool:
    """Atomically. False if a new file could not have the owner of the old one, or its other names."""
    status = path.stat()
    if status.st_nlink > 1:
        return False
    descriptor, scratch = mkstemp(prefix=f".{path.name}.", dir=path.parent)
    try:
        with open(descriptor, "wb") as file:
            file.write(content)
            try:
                os.fchown(descriptor, status.st_uid, status.st_gid)
            except PermissionError:
                return False
            os.fchmod(descriptor, stat.S_IMODE(status.st_mode))
        Path(scratch).replace(path)
    finally:
        Path(scratch).unlink(missing_ok=True)
    return True


def as_diff(file: Patched) -> Iterator[str]:
    """In the form that `git apply` and `patch -p1` take."""
    old, new = (
        re.findall(r"[^\n]*\n|[^\n]+", each.data.decode(errors="replace")) for each in (file.original, file)
    )
    for line in unified_diff(old, new, _header_name(f"a/{file.path}"), _header_name(f"b/{file.path}")):
        yield line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n"


def _header_name(path: str) -> str:
    """As git writes it: a tab ends a name that has a space, and one with stranger characters is quoted."""
    if not _NEEDS_QUOTES.search(path):
        return f"{path}\t" if " " in path else path
    return '"' + _NEEDS_QUOTES.sub(lambda match: f"\\{ord(match[0]):03o}", path) + '"'
