"""Which line a failure is most particular to: of those that it runs, the one that fewest clean sequences ran.

This is spectrum-based fault localisation, with one failing run that has been shrunk.
"""

from collections.abc import Callable
from functools import cache

from rcanary_ci.reproduce.code_map import Line
from rcanary_ci.reproduce.exploration import Exploration, Failure


def suspects(failure: Failure, exploration: Exploration, obscurity: Callable[[Line], int]) -> dict[Line, int]:
    """Each line that it runs, the likeliest first, with the number of clean sequences that ran it too.

    Among equals, one that means more to a reader comes first, and then that of the later step, since a
    value is lost after it is made.
    """
    code, tallies = exploration.code, exploration.tallies
    # A helper that is inlined into a rare block is not rare itself.
    everywhere = cache(lambda line: sum(tallies[block].clean for block in code.blocks_on[line]))
    ranked = sorted(
        (tallies[block].clean, obscurity(line), everywhere(line), -step, line)
        for step, blocks in enumerate(failure.trace)
        for block in blocks
        for line in code.lines_of.get(block, ())
    )
    found: dict[Line, int] = {}
    for clean, _, _, _, line in ranked:
        found.setdefault(line, clean)
    return found
