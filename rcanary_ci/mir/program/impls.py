"""Chooses the impl that a call reaches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from rcanary_ci.mir.expanded.declarations import ImplHeader
from rcanary_ci.mir.expanded.scopes import ADT_KINDS, Item
from rcanary_ci.mir.ir.items import TypeDef
from rcanary_ci.mir.ir.matching import Fit, fit_all, head, substitute, walk
from rcanary_ci.mir.ir.types import Adt, Dynamic, Opaque, Param, Type
from rcanary_ci.mir.program.target import Target
from rcanary_ci.mir.program.workspace import Workspace

# Stands for the head of any type of a dependency, since it may be an alias or go by another path.
_UNSEEN = object()


class Impl(NamedTuple):
    item: Item
    header: ImplHeader


class _Table:
    """The impls of one target, by their trait's key, the head of their type, or both."""

    def __init__(self) -> None:
        self.by_trait: defaultdict[str | None, list[Impl]] = defaultdict(list)
        self.by_head: defaultdict[object, list[Impl]] = defaultdict(list)
        self.by_both: defaultdict[tuple[str | None, object], list[Impl]] = defaultdict(list)


class Impls:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._tables: dict[Target, _Table] = {}
        self.type_def = cache(self._read_type_def)

    def _read_type_def(self, name: str) -> TypeDef | None:
        """As it is declared. Its impls say whether it is `Copy`."""
        item = self.workspace.item(name, "types")
        if item is None or item.kind not in ADT_KINDS:
            return None
        impls = self.on_type(Adt(name), [self.workspace.by_key[item.crate.key]])
        copy = any(impl.header.trait == "std::marker::Copy" for impl in impls)
        return self.workspace.declarations.type_def(item, copy)

    def _table(self, target: Target) -> _Table:
        if target not in self._tables:
            table = _Table()
            for item in target.crate.items:
                if item.kind == "impl":
                    impl = Impl(item, self.workspace.declarations.header(item))
                    key, ty = self.trait_key(impl.header.trait), impl.header.self_type
                    table.by_trait[key].append(impl)
                    table.by_head[head(ty)].append(impl)
                    table.by_both[key, head(ty)].append(impl)
                    if self.is_unseen(ty):
                        table.by_both[key, _UNSEEN].append(impl)
            self._tables[target] = table
        return self._tables[target]

    def trait_key(self, trait: str | None) -> str | None:
        """A dependency's trait goes by its last name, as we cannot see that crate's re-exports."""
        if trait is None or trait.startswith("std::") or self.workspace.owner(trait):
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
        if isinstance(self_type, Param | Opaque):  # A bound decides, unless there is only one impl.
            impls = self._of_trait(key, targets)
            return self._best(impls, self_type, trait_args) if trait and len(impls) == 1 else ()
        impls = [
            impl
            for impl in self._with(key, [head(self_type)], targets)
            if trait or member in impl.item.values
        ]
        best = self._best(impls, self_type, trait_args)
        if best or trait is None or self_type == Dynamic(trait):
            return best
        return self._best(self._with(key, self._general_heads(self_type), targets), self_type, trait_args)

    def _of_trait(self, key: str | None, targets: Iterable[Target]) -> list[Impl]:
        return [impl for target in targets for impl in self._table(target).by_trait.get(key, ())]

    def _with(self, key: str | None, heads: Sequence[object], targets: Iterable[Target]) -> list[Impl]:
        tables = map(self._table, targets)
        return [impl for table in tables for each in heads for impl in table.by_both.get((key, each), ())]

    def _general_heads(self, self_type: Type) -> list[object]:
        return [None, _UNSEEN] if self.is_unseen(self_type) else [None]

    def reachable(
        self, self_type: Type, trait: str, trait_args: Sequence[Type], targets: Iterable[Target]
    ) -> list[Impl]:
        """Every impl that fits for some value of the generic parameters, or behind the trait object."""
        if isinstance(self_type, Dynamic):
            self_type = Param("Self")
        key = self.trait_key(trait)
        if head(self_type) is None:
            impls = self._of_trait(key, targets)
        else:
            impls = self._with(key, [head(self_type), *self._general_heads(self_type)], targets)
        return [impl for impl in impls if self._fit(impl, self_type, trait_args)]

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
        item = self.workspace.item(trait, "types")
        if item is not None:
            declarations = self.workspace.declarations
            generics = declarations.generics(item)
            for default in filter(None, generics.defaults[len(types) - 1 :]):
                bindings = dict(zip(("Self", *generics.types), types, strict=False))
                types += (substitute(declarations.type_in(item, default), bindings),)
        return types

    def is_unseen(self, ty: Type) -> bool:
        """Whether a dependency defines it."""
        return isinstance(ty, Adt) and not ty.name.startswith("std::") and not self.workspace.owner(ty.name)

    def _blur(self, ty: Type) -> Type:
        """A dependency's type may be an alias, or be printed under another path."""
        return Opaque("") if any(self.is_unseen(part) for part in walk(ty)) else ty

    def _homes(self, trait: str | None, types: Sequence[Type]) -> list[Target]:
        """By the orphan rule, an impl lies in the crate of its trait or of a type that it names."""
        names = [trait or ""]
        for part in (part for ty in types for part in walk(ty)):
            if isinstance(part, Adt | Dynamic):
                names.append(part.name if isinstance(part, Adt) else part.trait)
        return list(dict.fromkeys(target for name in names if (target := self.workspace.owner(name))))


def _concrete_parts(impl: Impl) -> int:
    types = (impl.header.self_type, *impl.header.trait_args)
    return sum(not isinstance(part, Param) for ty in types for part in walk(ty))
