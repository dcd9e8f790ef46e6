"""Work that the analysis will need, done while the scan would only wait for rustc.

rustc keeps one core busy for each crate, and the last crate is often the largest.
"""

import contextlib
import glob
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from rcanary_ci.cargo import wrapper
from rcanary_ci.cargo.files import read_regular

Chore = Callable[[], object]


def do_chores(given: Iterable[Chore], incoming: Path) -> Iterator[bool]:
    """Does one small piece of work at each step, and says whether there was any."""
    # If no member is compiled, an earlier result may spare us the analysis altogether.
    while not incoming.exists():
        yield False
    for chore in given:
        chore()
        yield True
    yield from parse_expansions(incoming)


def parse_expansions(incoming: Path, units: str = "*") -> Iterator[bool]:
    """Trees are kept under their source, so a file that was read half-written only wastes the effort."""
    from rcanary_ci.mir.expanded.reader import TREES_KEPT, syntax_tree

    parsed: set[Path] = set()
    while len(parsed) < TREES_KEPT:
        # Unlike `Path.glob`, this one lets a folder vanish while it looks.
        found = {incoming / name for name in glob.glob(f"{units}/{wrapper.EXPANDED}", root_dir=incoming)}
        for path in sorted(found - parsed):
            if source := read_regular(path):
                parsed.add(path)
                with contextlib.suppress(RecursionError):  # The analysis meets it again, and reports it.
                    syntax_tree(source)
                yield True
        yield False
