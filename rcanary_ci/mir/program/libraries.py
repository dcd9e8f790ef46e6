"""Adds to a workspace the dependencies that its released values and foreign calls lead into."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping

from rcanary_ci.mir.dump import CrateDump, Libraries
from rcanary_ci.mir.expanded.exports import extern_crates, reexported_crates
from rcanary_ci.mir.program.leads import Lead, entered, find_leads
from rcanary_ci.mir.program.target import Target
from rcanary_ci.mir.program.workspace import Workspace

# A lead is followed through this many crates, as from a facade to the crate behind it and on to its `-sys`.
_DEPTH = 3
# The analysis has a table of what the C library does, which says more than its declarations.
_KNOWN = ("libc",)


def add_libraries(
    workspace: Workspace, libraries: Libraries, add: Callable[[CrateDump], Target | None]
) -> None:
    """`add` loads a dump into the workspace, unless it cannot be read."""
    graph = _Graph(workspace, libraries)
    leads = [lead for target in workspace.own for lead in find_leads(target, graph.printed_by(target), None)]
    tried: set[str] = set()
    for _ in range(_DEPTH):
        by_key: defaultdict[str, list[Lead]] = defaultdict(list)
        for lead in leads:
            if lead.key not in tried and libraries.fits(lead.key, bodies=lead.bodies):
                by_key[lead.key].append(lead)
        tried |= by_key.keys()
        leads = []
        wanted = {key: any(lead.bodies for lead in found) for key, found in by_key.items()}
        for key, dump in libraries.dump(wanted).items():
            if target := add(dump):
                leads += _onward(target, by_key[key], graph)
    if any(lead.key not in tried for lead in leads):
        libraries.limits.add(f"{_DEPTH} crates through which a value is followed")
    for user in workspace.by_key.values():
        for key in graph.below(user):
            if (library := workspace.by_key.get(key)) and not library.own:
                workspace.connect(user, library)


def _onward(target: Target, leads: list[Lead], graph: "_Graph") -> Iterator[Lead]:
    """Through its re-exports, and through the calls in the bodies that were asked for."""
    crates = graph.printed_by(target)
    words = tuple(sorted({word for lead in leads for word in lead.words}))
    for name in reexported_crates(target.read_expanded(), words):
        key = crates.get(name) or target.dump.libraries.get(name, "")
        if key in crates.values():
            yield Lead(key, words, any(lead.bodies for lead in leads))
    yield from find_leads(target, crates, entered(target, words))


class _Graph:
    def __init__(self, workspace: Workspace, libraries: Libraries) -> None:
        self._workspace = workspace
        self._libraries = libraries

    def below(self, target: Target) -> Iterable[str]:
        """The keys of all that it depends on, the nearest first."""
        keys = [target.dump.key]
        seen = set(keys)
        for key in keys:
            new = [used for used in dict.fromkeys(self._uses(key).values()) if used not in seen]
            seen.update(new)
            keys += new
        return keys[1:]

    def _uses(self, key: str) -> Mapping[str, str]:
        if target := self._workspace.by_key.get(key):
            return {**target.dump.dependencies, **target.dump.libraries}
        library = self._libraries.get(key)
        return library.uses if library else {}

    def printed_by(self, target: Target) -> dict[str, str]:
        """The dependencies' keys, by the names that the target's MIR has for them."""
        crates: dict[str, str] = {}
        for key in self.below(target):
            if (library := self._libraries.get(key)) and library.name not in _KNOWN:
                crates.setdefault(library.name, key)
        # A module hides a crate that the target cannot name itself.
        for module in {entry.path[0] for entry in target.entries} - target.dump.libraries.keys():
            crates.pop(module, None)
        for alias, name in extern_crates(target.read_expanded()).items() if crates else ():
            if (key := target.dump.libraries.get(name, "")) in crates.values():
                crates[alias] = key
        return crates
