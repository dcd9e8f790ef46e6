"""Makes the repairs of a report in the user's files."""

import stat
from collections.abc import Iterable, Iterator
from difflib import unified_diff
from pathlib import Path

from rcanary_ci.cargo.files import read_regular, write_atomically
from rcanary_ci.errors import RcanaryError
from rcanary_ci.repair.document import Change, Document, Patched
from rcanary_ci.report.repair import Edit, Repair


def patched_files(root: Path, repairs: Iterable[Repair]) -> list[Patched]:
    """Raises if any of the files is not as it was scanned, since the repairs were proved together."""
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
    """Keeps the file's permissions, and any link that leads to it."""
    path = (root / file.path).resolve()
    try:
        write_atomically(path, file.data, stat.S_IMODE(path.stat().st_mode))
    except OSError as error:
        raise RcanaryError(
            f"cannot write {file.path}: {error.strerror}",
            hint="use --diff, and apply that where you can write",
        ) from None


def as_diff(file: Patched) -> Iterator[str]:
    """In the form that `git apply` and `patch -p1` take."""
    old, new = (
        each.data.decode(errors="replace").replace("\n", "\n\0").split("\0") for each in (file.original, file)
    )
    for line in unified_diff([*filter(None, old)], [*filter(None, new)], f"a/{file.path}", f"b/{file.path}"):
        yield line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n"
