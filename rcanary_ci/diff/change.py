"""The change from the merge base to the working tree, by file and by item."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

from rcanary_ci.diff.outline import Item, outline
from rcanary_ci.diff.patch import Edit, FileChange
from rcanary_ci.source import SourceFile, SourceTree


@dataclass(frozen=True, slots=True)
class Altered:
    """The items of one file whose tokens differ: as they were, and as they are."""

    old: tuple[Item, ...]
    new: tuple[Item, ...]

    def __bool__(self) -> bool:
        return bool(self.old or self.new)

    def by(self, edit: Edit) -> "Altered":
        return Altered(
            tuple(item for item in self.old if edit.inverse().touches(item.first, item.last)),
            tuple(item for item in self.new if edit.touches(item.first, item.last)),
        )


class Change:
    """`base` is the merge base's commit, and `sources` the working tree."""

    def __init__(self, base: str, files: Iterable[FileChange], sources: SourceTree) -> None:
        self.base = base
        self.files = tuple(files)
        self.sources = sources
        self.by_new_path = {file.new_path: file for file in self.files if file.new_path}
        self.by_old_path = {file.old_path: file for file in self.files if file.old_path}
        self.altered = cache(self._altered)
        self.before = cache(self._before)

    def paths(self) -> list[str]:
        return [path for file in self.files for path in file.paths]

    def new_path(self, old_path: str) -> str | None:
        file = self.by_old_path.get(old_path)
        return file.new_path if file else old_path

    def new_line(self, old_path: str, old_line: int) -> int | None:
        file = self.by_old_path.get(old_path)
        return file.new_line(old_line) if file else old_line

    def edits_at(self, path: str, first: int, last: int) -> list[Edit]:
        file = self.by_new_path.get(path)
        return file.edits_at(first, last) if file else []

    def edits_of_old(self, path: str, first: int, last: int) -> list[Edit]:
        file = self.by_old_path.get(path)
        return file.edits_of_old(first, last) if file else []

    def after(self, file: FileChange) -> SourceFile:
        return self.sources[file.new_path] if file.new_path else SourceFile(b"")

    def _before(self, file: FileChange) -> SourceFile:
        """The file in the base, which is the present one with the edits undone."""
        lines: list[str] = []
        now, copied = self.after(file).lines, 0
        for edit in file.edits:
            lines += (*now[copied : edit.new_start - 1], *edit.removed)
            copied = edit.new_lines.stop - 1
        return SourceFile("\n".join((*lines, *now[copied:])).encode())

    def _altered(self, file: FileChange) -> Altered:
        if not file.edits:
            return Altered((), ())
        old, new = outline(self.before(file)), outline(self.after(file))
        return Altered(tuple(_without(old, new)), tuple(_without(new, old)))


def _without(items: list[Item], others: list[Item]) -> Iterator[Item]:
    """An item that occurs more often than before is new at each of its places."""
    surplus = Counter(items) - Counter(others)
    return (item for item in items if item in surplus)
