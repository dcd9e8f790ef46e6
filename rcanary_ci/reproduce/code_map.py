"""From a driver's addresses to the project's lines, by the line table that binutils' `readelf` prints."""

import os
import re
import subprocess
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from rcanary_ci.errors import RcanaryError
from rcanary_ci.span import Span

_FILE = re.compile(r"^(CU: )?(\S.*):$", re.MULTILINE)
_ROW = re.compile(r" (\d+|-) +0x([0-9a-f]+)")


class Line(NamedTuple):
    """The path is as the project's spans have it."""

    path: str
    number: int


def lines_in(span: Span) -> list[Line]:
    return [Line(span.path, number) for number in range(span.line, span.end_line + 1)]


class CodeMap:
    """`files` gives that path for the absolute one of each source. Basic blocks go by their index."""

    def __init__(
        self, program: Path, blocks: Sequence[tuple[int, bool]], files: Mapping[str, str], working_dir: Path
    ) -> None:
        rows = sorted(
            _rows(_line_table(program), files, working_dir), key=lambda row: (row[0], row[1] is not None)
        )
        self._addresses = [address for address, _ in rows]
        self._lines = [line for _, line in rows]
        self.function_of = list(accumulate(starts for _, starts in blocks))
        self.lines_of: dict[int, set[Line]] = defaultdict(set)
        self.blocks_on: dict[Line, set[int]] = defaultdict(set)
        self.first_line = {n: line for n, (address, _) in enumerate(blocks) if (line := self.at(address))}
        in_order = sorted((address, n) for n, (address, _) in enumerate(blocks))
        inner = (
            (in_order[bisect_right(in_order, (address, len(blocks))) - 1][1], line)
            for address, line in rows
            if line and in_order
        )
        for block, line in (*self.first_line.items(), *inner):
            self.lines_of[block].add(line)
            self.blocks_on[line].add(block)

    def at(self, address: int) -> Line | None:
        row = bisect_right(self._addresses, address)
        return self._lines[row - 1] if row else None

    def lines(self, blocks: Iterable[int]) -> set[Line]:
        return {line for block in blocks for line in self.lines_of.get(block, ())}


def _line_table(program: Path) -> str:
    command = ["readelf", "--wide", "--debug-dump=decodedline", str(program)]
    try:
        done = subprocess.run(command, capture_output=True, env={**os.environ, "LC_ALL": "C"}, check=True)
    except (OSError, subprocess.CalledProcessError):
        raise RcanaryError("`readelf` could not read its driver; install binutils") from None
    return os.fsdecode(done.stdout)


def _rows(table: str, files: Mapping[str, str], working_dir: Path) -> Iterator[tuple[int, Line | None]]:
    """Each address from which the code belongs to another line, or to none of the project's."""
    _, *parts = _FILE.split(table)
    first_file = None
    find = cache(lambda name: files.get(os.path.normpath(os.path.join(working_dir, name))))
    for starts_unit, name, rows in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        file = find(name)
        first_file = file if starts_unit else first_file
        previous = ""
        for number, address in _ROW.findall(rows) if file or first_file else _first_row(rows):
            if number == "-":  # The end of a function goes back to the unit's first file, without a heading.
                file = first_file
            if number != previous:
                yield int(address, 16), Line(file, int(number)) if file and number not in ("-", "0") else None
            previous = number


def _first_row(rows: str) -> list[tuple[str, ...]]:
    return [row.groups()] if (row := _ROW.search(rows)) else []
