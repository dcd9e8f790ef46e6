"""Chooses generic arguments that meet their bounds. Where it is too hopeful, rustc rejects the call."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from rcanary_ci.reproduce.api.items import Api, Generics, Impl, Parameter
from rcanary_ci.reproduce.api.types import (
    ARRAY,
    DYN,
    PARAMETER,
    PROJECTION,
    UNNAMEABLE,
    Binding,
    Bound,
    Type,
    std,
    unify,
    unify_all,
)
from rcanary_ci.reproduce.generator import stock
from rcanary_ci.reproduce.generator.stock import World

_DEEPEST = 3
_MOST_IMPLEMENTORS = 6


class Solver:
    def __init__(self, api: Api) -> None:
        self._api = api

    def normalise(self, term: Type, depth: int = 0) -> Type:
        """With the projections resolved that can be."""
        if not term.args and not term.bounds:
            return term
        args = tuple(self.normalise(each, depth) for each in term.args)
        term = replace(term, args=args, bounds=tuple(self.normalise_bound(each) for each in term.bounds))
        if not term.head.startswith(PROJECTION) or not args[0].is_ground or depth > _DEEPEST:
            return term
        name = term.head.removeprefix(PROJECTION)
        # The JSON may name the trait of `T::Item` as a subtrait, or not at all.
        for impl in (*self._api.impls.get(term.bounds[0].trait, ()), *self._impls_of(args[0])):
            binding = unify_all((impl.owner, *impl.trait.args), (args[0], *term.bounds[0].args), {})
            if binding is not None and name in impl.associated:
                return self.normalise(impl.associated[name].substitute(binding), depth + 1)
        return stock.associated_type(args[0], name) or term

    def normalise_bound(self, bound: Bound) -> Bound:
        associated = tuple((name, self.normalise(each)) for name, each in bound.associated)
        return Bound(bound.trait, tuple(map(self.normalise, bound.args)), associated)

    def _impls_of(self, owner: Type) -> Iterator[Impl]:
        return (impl for impls in self._api.impls.values() for impl in impls if impl.owner.head == owner.head)

    def holds(self, subject: Type, bound: Bound, depth: int = 0) -> bool:
        # A type that only the library can name got here as its own choice.
        if (
            stock.is_marker(bound)
            or not subject.is_ground
            or subject.head.startswith(UNNAMEABLE)
            or depth > _DEEPEST
        ):
            return True
        for impl in self._api.impls.get(bound.trait, ()):
            binding = unify(impl.owner, subject, {})
            if binding is not None and self.satisfied(impl.generics, binding, depth + 1):
                return True
        if bound.trait in self._api.traits:
            return False
        if subject.head in self._api.types:
            return bound.name in ("Into", "Borrow", "IntoIterator", "ToOwned") or bound.trait.startswith(
                UNNAMEABLE
            )
        if bound.name in ("Copy", "Clone") and subject.head == ARRAY:
            return self.holds(subject.args[0], bound, depth)
        if bound.name in stock.CALLABLE:
            return any(each.name in stock.CALLABLE for part in subject.walk() for each in part.bounds)
        # A private trait or a dependency's has impls that cannot be seen.
        return bound.trait.startswith(UNNAMEABLE) or stock.element_has(subject, bound) is not False

    def satisfied(self, generics: Generics, binding: Binding, depth: int = 0) -> bool:
        return all(
            self.holds(self.normalise(subject.substitute(binding)), bound.substitute(binding), depth)
            for subject, bound in generics.predicates
        )

    def complete(
        self,
        generics: Generics,
        binding: Binding,
        world: World,
        is_named: Callable[[str], bool],
        depth: int = 0,
    ) -> Binding | None:
        """Binds the rest of the parameters. One that `is_named` is part of a type that has to be spelt."""
        while unbound := [each for each in generics.parameters if each.head not in binding]:
            predicates = [
                (t.substitute(binding), self.normalise_bound(b.substitute(binding)))
                for t, b in generics.predicates
            ]
            # A closure's type is made of others, which therefore come first.
            parameter = min(unbound, key=lambda each: _awaits(each, predicates))
            bounds = [bound for subject, bound in predicates if subject.head == parameter.head]
            candidates = self._candidates(
                parameter, bounds, predicates, world, is_named(parameter.head), depth
            )
            trials = ({**binding, parameter.head: each.substitute(binding)} for each in candidates)
            chosen = next((trial for trial in trials if self.satisfied(generics, trial, depth)), None)
            if chosen is None:
                return None
            binding = chosen
        return binding if self.satisfied(generics, binding, depth) else None

    def _candidates(
        self,
        parameter: Parameter,
        bounds: list[Bound],
        predicates: list[tuple[Type, Bound]],
        world: World,
        is_named: bool,
        depth: int,
    ) -> Iterator[Type]:
        if parameter.const:
            yield Type(str(world.index != 1).lower() if parameter.const.head == "bool" else str(world.length))
            return
        for subject, bound in predicates:
            # The key of a lookup, as in `K: Borrow<Q>`.
            if bound.name in ("Borrow", "PartialEq", "From") and bound.args == (Type(parameter.head),):
                yield from [subject] if subject.is_ground and subject.head not in self._api.types else ()
        names = frozenset(bound.name for bound in bounds)
        # The bound that names an item or an output says most.
        for bound in sorted(bounds, key=lambda each: not each.associated):
            if found := stock.implementor(bound, world, names):
                yield _boxed(found) if is_named and found.head == stock.CLOSURE else found
        own = [
            bound for bound in bounds if bound.trait in self._api.traits or bound.trait.startswith(UNNAMEABLE)
        ]
        # Whether an element has a private trait cannot be seen, so that trait's known implementors come
        # first.
        if not any(bound.trait in self._api.impls and bound.trait not in self._api.traits for bound in own):
            yield from [parameter.default] if parameter.default and own else ()
            yield from dict.fromkeys((world.element, stock.STRING, stock.BYTE))
        for bound in own if depth < _DEEPEST else ():
            yield from self._implementors(bound, world, is_named, depth)

    def _implementors(self, bound: Bound, world: World, is_named: bool, depth: int) -> Iterator[Type]:
        impls = sorted(self._api.impls.get(bound.trait, ()), key=lambda impl: _unfitness(impl.owner, world))
        # Where none is generic, each world takes another.
        turn = world.index % len(impls) if impls and impls[0].owner.is_ground else 0
        for impl in (impls[turn:] + impls[:turn])[:_MOST_IMPLEMENTORS]:
            given = unify_all(impl.trait.args, tuple(each for each in bound.args if each.is_ground), {})
            binding = given is not None and self.complete(
                impl.generics, given, world, lambda _: is_named, depth + 1
            )
            if isinstance(binding, dict):
                yield self.normalise(impl.owner.substitute(binding))


def _awaits(parameter: Parameter, predicates: list[tuple[Type, Bound]]) -> int:
    """How many of the types in its bounds are not known yet."""
    mine = (bound for subject, bound in predicates if subject.head == parameter.head)
    heads = {part.head for bound in mine for each in bound.types() for part in each.walk()}
    return sum(head.startswith(PARAMETER) and head != parameter.head for head in heads)


def _unfitness(owner: Type, world: World) -> tuple[bool, bool, int]:
    """An implementor that can hold elements is best, and of arrays the one with the world's length."""
    length = owner.args[1].head if owner.head == ARRAY else ""
    return (
        owner.mentions(UNNAMEABLE),
        owner.is_ground,
        abs(int(length) - world.length) if length.isdecimal() else 0,
    )


def _boxed(closure: Type) -> Type:
    markers = (Bound("std::marker::Send"), Bound("std::marker::Sync"))
    return std("boxed::Box", Type(DYN, bounds=(closure.bounds[0], *markers)))
