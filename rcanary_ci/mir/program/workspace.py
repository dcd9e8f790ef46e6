"""The dumped targets, with the names that keep their items apart."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache

from rcanary_ci.mir.dump import CrateDump
from rcanary_ci.mir.expanded.declarations import Declarations
from rcanary_ci.mir.expanded.scopes import Item, Namespace
from rcanary_ci.mir.expanded.std_names import STD_CRATES
from rcanary_ci.mir.program.target import DumpFile, Target, reachable
from rcanary_ci.mir.spans.sources import Sources


class Workspace:
    """A target's items are qualified by its crate name. Where that is taken, `name#kind` stands in."""

    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self.declarations = Declarations()
        self.own: list[Target] = []
        self.by_key: dict[str, Target] = {}
        self.by_prefix: dict[str, Target] = {}
        self._users: defaultdict[str, list[Target]] = defaultdict(list)
        self.dependents = cache(lambda target: reachable([target], lambda used: self._users[used.dump.key]))
        # Every target whose code can meet this one's in a binary.
        self.relatives = cache(lambda target: reachable(self.dependents(target), lambda user: user.uses))

    def add(
        self, dump: CrateDump, sources: Sources, files: Iterable[DumpFile], read_expanded: Callable[[], bytes]
    ) -> Target:
        """The members' targets share the workspace's `sources`, and each dependency has its own."""
        own = sources is self.sources
        prefix, count = dump.name, 0
        while prefix in self.by_prefix or prefix in STD_CRATES:
            count += 1
            prefix = f"{dump.name}#{dump.kind.replace(' ', '-')}{count if count > 1 else ''}"
        target = self.by_key[dump.key] = self.by_prefix[prefix] = Target(
            dump, prefix, sources, files, read_expanded, self.by_key, self.by_prefix, own
        )
        for key in dump.dependencies.values():
            self._users[key].append(target)
        if own:
            self.own.append(target)
        return target

    def connect(self, user: Target, library: Target) -> None:
        """Must come before any name is resolved."""
        user.libraries.append(library)
        self._users[library.dump.key].append(user)

    def is_own(self, name: str) -> bool:
        owner = self.owner(name)
        return owner is not None and owner.own

    def owner(self, name: str) -> Target | None:
        """The target that defines the item with this qualified name."""
        return self.by_prefix.get(name.partition("::")[0])

    def item(self, name: str, namespace: Namespace) -> Item | None:
        target = self.owner(name)
        return target.items_by_name.get((name, namespace)) if target else None

    def aliases(self, name: str) -> list[str]:
        """The other identifiers under which re-exports may show an item to other members."""
        owner = self.owner(name)
        idents = [name.rpartition("::")[2].partition("#")[0]]
        for ident in idents:
            for target in self.dependents(owner) if owner else ():
                if self._users[target.dump.key]:
                    idents += [alias for alias in target.renamed.get(ident, ()) if alias not in idents]
        return idents[1:]
