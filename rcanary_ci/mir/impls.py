"""Chooses the impl that a call reaches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from rcanary_ci.mir.declarations import ImplHeader
from rcanary_ci.mir.matching import Fit, fit_all, head, substitute, walk
from rcanary_ci.mir.scopes import Item
from rcanary_ci.mir.types import Adt, Dynamic, Opaque, Param, Type

if TYPE_CHECKING:
    from rcanary_ci.mir.target import Target
    from rcanary_ci.mir.workspace import Workspace


class Impl(NamedTuple):
    item: Item
    header: ImplHeader


class _Table:
    """The impls of one target."""

    def __init__(self) -> None:
        self.by_trait: defaultdict[str | None, list[Impl]] = defaultdict(list)
        self.by_head: defaultdict[object, list[Impl]] = defaultdict(list)


class Impls:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._tables: dict[Target, _Table] = {}

    def _table(self, target: Target) -> _Table:
        if target not in self._tables:
            table = _Table()
            for item in target.crate.items:
                if item.kind == "impl":
                    impl = Impl(item, self._workspace.declarations.header(item))
                    table.by_trait[self.trait_key(impl.header.trait)].append(impl)
                    table.by_head[head(impl.header.self_type)].append(impl)
            self._tables[target] = table
        return self._tables[target]

    def trait_key(self, trait: str | None) -> str | None:
        """A dependency's trait goes by its last name, as we cannot see that crate's re-exports."""
        if trait is None or trait.startswith("std::") or self._workspace.owner(trait):
            return trait
        return trait.rpartition("::")[2]

    def on_type(self, self_type: Type, targets: Iterable[Target]) -> list[Impl]:
        return [impl for target in targets for impl in self._table(target).by_head.get(head(self_type), ())]

    def choose(
        self, self_type: Type, trait: str | None, trait_args: Sequence[Type], member: str
    ) -> Sequence[Impl]:
        """The best-fitting impls; more than one means that we cannot tell."""
        key = self.trait_key(trait)
        targets = self._homes(trait, (self_type, *trait_args))
        candidates = [
            impl
            for impl in self.on_type(self_type, targets)
            if self.trait_key(impl.header.trait) == key and (trait or member in impl.item.values)
        ]
        if best := self._best(candidates, self_type, trait_args):
            return best
        if trait is None or self_type == Dynamic(trait):
            return ()
        others = [impl for target in targets for impl in self._table(target).by_trait.get(key, ())]
        if isinstance(self_type, Param | Opaque) and len(others) > 1:
            return ()
        return self._best(
            [impl for impl in others if self._may_stand_for(impl, self_type)], self_type, trait_args
        )

    def _may_stand_for(self, impl: Impl, self_type: Type) -> bool:
        pattern = impl.header.self_type
        return head(pattern) is None or (self.is_unseen(pattern) and self.is_unseen(self_type))

    def reachable(
        self, self_type: Type, trait: str, trait_args: Sequence[Type], targets: Iterable[Target]
    ) -> list[Impl]:
        """Every impl that fits for some value of the generic parameters, or behind the trait object."""
        if isinstance(self_type, Dynamic):
            self_type = Param("Self")
        key = self.trait_key(trait)
        return [
            impl
            for target in targets
            for impl in self._table(target).by_trait.get(key, ())
            if self._fit(impl, self_type, trait_args)
        ]

    def _best(self, impls: Sequence[Impl], self_type: Type, trait_args: Sequence[Type]) -> list[Impl]:
        fits = [self._fit(impl, self_type, trait_args) for impl in impls]
        best = max(fits, default=Fit.NEVER)
        tied = [impl for impl, each in zip(impls, fits, strict=True) if each == best >= Fit.LIKELY]
        if best is not Fit.SURE or len(tied) < 2:
            return tied
        # Impls may not overlap, so the bounds of the more general ones exclude this type.
        most = max(map(_concrete_parts, tied))
        return [impl for impl in tied if _concrete_parts(impl) == most]

    def _fit(self, impl: Impl, self_type: Type, trait_args: Sequence[Type]) -> Fit:
        patterns = self._with_defaults(impl.header.trait, (impl.header.self_type, *impl.header.trait_args))
        actuals = self._with_defaults(impl.header.trait, (self_type, *trait_args))
        exact = fit_all(patterns, actuals, {})
        if exact is Fit.NEVER:
            return min(Fit.LIKELY, fit_all([self._blur(ty) for ty in patterns], actuals, {}))
        return exact

    def _with_defaults(self, trait: str | None, types: tuple[Type, ...]) -> tuple[Type, ...]:
        """`Self` and the trait's arguments, with those that were left out because they have a default."""
        if trait is None:
            return types
        if trait.startswith(("std::ops::", "std::cmp::")):
            return (*types, types[0])[:2]
        item = self._workspace.item(trait, "types")
        if item is not None:
            declarations = self._workspace.declarations
            generics = declarations.generics(item)
            for default in filter(None, generics.defaults[len(types) - 1 :]):
                bindings = dict(zip(("Self", *generics.types), types, strict=False))
                types += (substitute(declarations.type_in(item, default), bindings),)
        return types

    def is_unseen(self, ty: Type) -> bool:
        """Whether a dependency defines it."""
        return isinstance(ty, Adt) and not ty.name.startswith("std::") and not self._workspace.owner(ty.name)

    def _blur(self, ty: Type) -> Type:
        """A dependency's type may be an alias, or be printed under another path."""
        return Opaque("") if any(self.is_unseen(part) for part in walk(ty)) else ty

    def _homes(self, trait: str | None, types: Sequence[Type]) -> list[Target]:
        """By the orphan rule, an impl lies in the crate of its trait or of a type that it names."""
        names = [trait or ""]
        for part in (part for ty in types for part in walk(ty)):
            if isinstance(part, Adt | Dynamic):
                names.append(part.name if isinstance(part, Adt) else part.trait)
        return list(dict.fromkeys(target for name in names if (target := self._workspace.owner(name))))


def _concrete_parts(impl: Impl) -> int:
    types = (impl.header.self_type, *impl.header.trait_args)
    return sum(not isinstance(part, Param) for ty in types for part in walk(ty))
