"""Links calls to bodies, and bodies to their callers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from rcanary_ci.mir.expanded.scopes import Item
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.matching import head
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.ir.types import Adt, Dynamic, Opaque, Param
from rcanary_ci.mir.program.impls import Impl
from rcanary_ci.mir.program.linking import Links
from rcanary_ci.mir.program.names import AMBIGUOUS
from rcanary_ci.mir.program.references import References
from rcanary_ci.mir.program.target import Entry, Target

# std's blanket impls that do nothing but call the opposite conversion.
_FORWARDED = {
    "std::convert::Into::into": ("std::convert::From", "from"),
    "std::convert::TryInto::try_into": ("std::convert::TryFrom", "try_from"),
}
_FORWARDERS = {name: path.rpartition("::")[2] for path, (_, name) in _FORWARDED.items()}
_RUST_ABIS = ("Rust", "rust-call", "rust-cold", "unadjusted")


class Calls:
    def __init__(self, links: Links, references: References) -> None:
        self._links = links
        self._workspace = links.workspace
        self._impls = links.impls
        self.resolve = cache(self._resolve)
        self.implementations = cache(self._implementations)
        self._references = references
        self._callers_by_name = cache(self._index_callers)

    def body_of(self, item: Item) -> Function | None:
        entry = self._links.entry(item)
        return entry.function if entry else None

    def member(self, name: str) -> Item | None:
        """The item `Type::name` of an inherent impl."""
        owner, _, ident = name.rpartition("::")
        impls = self._impls.choose(Adt(owner), None, (), ident)
        return impls[0].item.values[ident][0] if len(impls) == 1 else None

    def _resolve(self, callee: FnRef) -> Function | None:
        if callee.self_type is None:
            item = self._workspace.item(callee.path, "values")
            return self.body_of(item) if item and item.kind == "fn" else None
        impls = self._impls.choose(callee.self_type, callee.trait, callee.trait_args, callee.name)
        if len(impls) == 1:
            return self._method(impls[0], callee.name)
        if not impls and (opposite := _opposite(callee)):
            return self.resolve(opposite)
        return None

    def _method(self, impl: Impl, name: str) -> Function | None:
        if own := impl.item.defined("values", name):
            return self.body_of(own[0])
        return self._default(impl.header.trait, name)

    def _default(self, trait: str | None, name: str) -> Function | None:
        item = self._workspace.item(f"{trait}::{name}", "values")
        return self.body_of(item) if item else None

    def _implementations(self, callee: FnRef) -> Sequence[Function]:
        if (only := self.resolve(callee)) is not None:
            return (only,)
        workspace = self._workspace
        if callee.path.endswith(AMBIGUOUS) and (owner := workspace.owner(callee.path)):
            return [entry.function for _, entry in self._links.namesakes(owner, callee.path)]
        if callee.self_type is None:
            return ()
        if callee.trait is None:
            tied = self._impls.choose(callee.self_type, None, (), callee.name)
            return [body for impl in tied if (body := self._method(impl, callee.name))]
        origin = workspace.by_prefix.get(callee.origin or "") or workspace.owner(callee.trait)
        targets = workspace.relatives(origin) if origin else list(workspace.by_key.values())
        if head(callee.self_type) is None or isinstance(callee.self_type, Dynamic):
            # As with std's, a dependency's impls of other crates' traits are too many to say anything.
            targets = [each for each in targets if each.own or each is workspace.owner(callee.trait)]
        impls = self._impls.reachable(callee.self_type, callee.trait, callee.trait_args, targets)
        found = [self._method(impl, callee.name) for impl in impls]
        if isinstance(callee.self_type, Param | Opaque | Dynamic):
            # Callers outside the workspace may bring impls of their own.
            found.append(self._default(callee.trait, callee.name))
        if opposite := _opposite(callee):
            found += self.implementations(opposite)
        return [function for function in dict.fromkeys(found) if function is not None]

    def is_foreign(self, callee: FnRef) -> bool:
        item = self._workspace.item(callee.path, "values")
        if item and (item.kind == "foreign" or self._workspace.is_own(callee.path) or self.body_of(item)):
            return item.kind == "foreign"
        if callee.self_type is not None or callee.signature is None:
            return False
        return callee.signature.abi not in _RUST_ABIS and not self._workspace.is_own(callee.path)

    def callers(self, entry: Entry) -> Sequence[Function]:
        target, function = entry.target, entry.function
        if function.parent is not None:
            parent = target.by_path.get(entry.path[:-1])
            return (parent.function,) if parent else ()
        item = self._links.item(entry)
        if item is None:
            return ()
        # Generic code in a dependency calls a trait's methods too.
        through_trait = item.parent is not None and item.parent.kind == "impl"
        through_trait = through_trait and self._workspace.declarations.header(item.parent).trait is not None
        viewers = self._workspace.relatives(target) if through_trait else self._workspace.dependents(target)
        names = {item.ident, _FORWARDERS.get(item.ident, item.ident)}
        found = [
            caller
            for viewer in viewers
            if viewer.own or not target.own
            for name in sorted(names)
            for caller in self._callers_by_name(viewer, name).get(function, ())
        ]
        return sorted(set(found), key=lambda caller: (caller.crate, caller.span, caller.id))

    def _index_callers(self, target: Target, name: str) -> dict[Function, list[Function]]:
        callers = defaultdict(list)
        for entry, callee in self._references.uses(target, name):
            if entry.function.kind not in ("const", "static"):
                for function in self.implementations(callee):
                    callers[function].append(entry.function)
        return callers

    def callees(self, entry: Entry) -> Sequence[Function]:
        named = (
            function
            for callee in self._references.named_in(entry)
            for function in self.implementations(callee)
        )
        seen = (each for each in named if self._workspace.by_key[each.crate].own or not entry.target.own)
        return list(dict.fromkeys((*entry.children, *seen)))


def _opposite(callee: FnRef) -> FnRef | None:
    if callee.path not in _FORWARDED or callee.self_type is None or not callee.trait_args:
        return None
    trait, name = _FORWARDED[callee.path]
    return FnRef(f"{trait}::{name}", callee.trait_args[0], trait, (callee.self_type,), origin=callee.origin)
