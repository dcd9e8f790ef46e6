"""The text of `rcanary scan --list-pairs`."""

import textwrap
from collections.abc import Iterable, Iterator

from rcanary_ci.analysis.foreign.inventory import Inventory
from rcanary_ci.analysis.foreign.roles import Constructor, Sureness
from rcanary_ci.report.wording import printable

_WIDTH = 100
_HELP = "To correct this, use `constructors`, `getters`, `borrows` or `takes-ownership` in .rcanary.yml."


def render_inventory(inventory: Inventory) -> str:
    lines = list(_pairs(inventory))
    takers = (f"{name}({', '.join(str(n + 1) for n in taken)})" for name, taken in inventory.takers.items())
    lines += _names("These take the arguments with these numbers, going by their names:", takers)
    lines += _names("These are taken to return nothing that their caller frees:", inventory.getters)
    lines.append(_HELP if lines else "No foreign function that allocates or frees is called.")
    return "".join(f"{printable(line)}\n" for line in lines)


def _pairs(inventory: Inventory) -> Iterator[str]:
    """Each destructor, and under it the constructors of what it frees."""
    called = {destructor.name: destructor for destructor in inventory.destructors}
    for name in sorted(called.keys() | {made.destructor for made in inventory.constructors}):
        if destructor := called.get(name):
            yield f"{name} frees{_doubt(destructor.sureness)}: {destructor.evidence}"
        else:
            yield f"{name} frees, and is never called"
        for made in inventory.constructors:
            if made.destructor == name:
                yield f"    {made.name} {_action(made)}{_doubt(made.sureness)}: {made.evidence}"
    yield from [""] if called or inventory.constructors else []


def _action(made: Constructor) -> str:
    if made.counts is not None:
        return "adds a reference"
    action = "allocates" if made.out is None else f"allocates through argument {made.out + 1}"
    if made.unless_given is None:
        return action
    given = "that holds" if made.unless_given == made.out else f"argument {made.unless_given + 1} is"
    return f"{action} if {given} null"


def _doubt(sureness: Sureness) -> str:
    return " (unsure, so only notes)" if sureness is Sureness.SPLIT else ""


def _names(heading: str, names: Iterable[str]) -> list[str]:
    lines = textwrap.wrap(", ".join(names), _WIDTH, initial_indent="    ", subsequent_indent="    ")
    return [heading, *lines, ""] if lines else []
