"""Which line a failure is most particular to: of those that it runs, the one that fewest clean sequences ran.

This is spectrum-based fault localisation, with one failing run that has been shrunk.
"""

from collections.abc import Callable
from functools import cache

from rcanary_ci.reproduce.code_map import Line
from rcanary_ci.reproduce.explore import Exploration, Failure


def suspects(failure: Failure, exploration: Exploration, is_bare: Callable[[Line], bool]) -> list[Line]:
    """Each line that it runs, the likeliest first.

    Among equals the later step comes first, since a value is lost after it is made. A line that `is_bare`,
    such as a closing brace, gives way to one that a reader can act on.
    """
    code, tallies = exploration.code, exploration.tallies
    # A helper that is inlined into a rare block is not rare itself.
    everywhere = cache(lambda line: sum(tallies[block].clean for block in code.blocks_on[line]))
    ranked = sorted(
        (tallies[block].clean, is_bare(line), everywhere(line), -step, line)
        for step, blocks in enumerate(failure.trace)
        for block in blocks
        for line in code.lines_of.get(block, ())
    )
    return list(dict.fromkeys(line for *_, line in ranked))
