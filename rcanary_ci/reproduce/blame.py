"""Which line a failure is most particular to: of those that it runs, the one that fewest clean sequences ran.

This is spectrum-based fault localisation, with one failing run that has been shrunk.
"""

from collections.abc import Callable
from typing import NamedTuple

from rcanary_ci.reproduce.code_map import Line
from rcanary_ci.reproduce.explore import Exploration, Failure


class Suspect(NamedTuple):
    line: Line
    block: int
    clean: int


def suspects(failure: Failure, exploration: Exploration, is_bare: Callable[[Line], bool]) -> list[Suspect]:
    """Each line that it runs, the likeliest first.

    Among equals the later step comes first, since a value is lost after it is made. A line that `is_bare`,
    such as a closing brace, gives way to one that a reader can act on.
    """
    ranked = sorted(
        (exploration.tallies[block].clean, -step, is_bare(line), line, block)
        for step, blocks in enumerate(failure.trace)
        for block in blocks
        for line in exploration.code.lines_of.get(block, ())
    )
    found: dict[Line, Suspect] = {}
    for clean, _, _, line, block in ranked:
        found.setdefault(line, Suspect(line, block, clean))
    return list(found.values())
