"""The dumped targets, with the names that keep their items apart."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from rcanary_ci.mir.declarations import Declarations
from rcanary_ci.mir.dump import CrateDump
from rcanary_ci.mir.impls import Impls
from rcanary_ci.mir.index import DumpFile
from rcanary_ci.mir.ir.items import TypeDef
from rcanary_ci.mir.ir.types import Adt
from rcanary_ci.mir.scopes import ADT_KINDS, Item, Namespace
from rcanary_ci.mir.sources import Sources
from rcanary_ci.mir.std_names import STD_CRATES
from rcanary_ci.mir.target import Target


class Workspace:
    """A target's items are qualified by its crate name. Where that is taken, `name#kind` stands in."""

    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self.declarations = Declarations()
        self.impls = Impls(self)
        self.type_def = cache(self._read_type_def)
        self.by_key: dict[str, Target] = {}
        self.by_prefix: dict[str, Target] = {}
        self._users: defaultdict[str, list[Target]] = defaultdict(list)
        self.dependencies = cache(lambda target: self._closure([target], self._uses))
        self.dependents = cache(
            lambda target: self._closure([target], lambda used: self._users[used.dump.key])
        )
        # Every target whose code can meet this one's in a binary.
        self.relatives = cache(lambda target: self._closure(self.dependents(target), self._uses))

    def add(self, dump: CrateDump, files: Iterable[DumpFile], read_expanded: Callable[[], bytes]) -> Target:
        prefix, count = dump.name, 0
        while prefix in self.by_prefix or prefix in STD_CRATES:
            count += 1
            prefix = f"{dump.name}#{dump.kind.replace(' ', '-')}{count if count > 1 else ''}"
        target = self.by_key[dump.key] = self.by_prefix[prefix] = Target(
            self, dump, prefix, files, read_expanded
        )
        for key in dump.dependencies.values():
            self._users[key].append(target)
        return target

    def owner(self, name: str) -> Target | None:
        """The target that defines the item with this qualified name."""
        return self.by_prefix.get(name.partition("::")[0])

    def item(self, name: str, namespace: Namespace) -> Item | None:
        target = self.owner(name)
        return target.items_by_name.get((name, namespace)) if target else None

    def _read_type_def(self, name: str) -> TypeDef | None:
        item = self.item(name, "types")
        if item is None or item.kind not in ADT_KINDS:
            return None
        impls = self.impls.on_type(Adt(name), [self.by_key[item.crate.key]])
        return self.declarations.type_def(
            item, any(impl.header.trait == "std::marker::Copy" for impl in impls)
        )

    def aliases(self, name: str) -> list[str]:
        """The other identifiers under which re-exports may show an item to other members."""
        owner = self.owner(name)
        idents = [name.rpartition("::")[2].partition("#")[0]]
        for ident in idents:
            for target in self.dependents(owner) if owner else ():
                if self._users[target.dump.key]:
                    idents += [alias for alias in target.renamed.get(ident, ()) if alias not in idents]
        return idents[1:]

    def _uses(self, target: Target) -> list[Target]:
        return [self.by_key[key] for key in target.dump.dependencies.values() if key in self.by_key]

    @staticmethod
    def _closure(start: Sequence[Target], step: Callable[[Target], Sequence[Target]]) -> list[Target]:
        found, seen = list(start), set(start)
        for target in found:
            for other in step(target):
                if other not in seen:
                    seen.add(other)
                    found.append(other)
        return found
