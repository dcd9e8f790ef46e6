"""Gives each function concrete generic arguments, following what constructors return."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rcanary_ci.reproduce.api.items import Api, Function, Generics, Parameter
from rcanary_ci.reproduce.api.types import IMPL, PARAMETER, UNIQUE, Binding, Bound, Type, std, unify
from rcanary_ci.reproduce.generator import stock
from rcanary_ci.reproduce.generator.pool import Pool
from rcanary_ci.reproduce.generator.stock import WORLDS, World
from rcanary_ci.reproduce.generator.traits import Solver

_ROUNDS = 5
_MOST_INSTANCES = 4
_X = Type("$X")
_CONTEXT = Type(UNIQUE, (std("task::Context"),))
# What can be done with the opaque types that a library returns.
_ON_OPAQUE = tuple(
    Function(
        path,
        (Type(UNIQUE, (Type(head, (_X,)),)), *more),
        output,
        Generics((Parameter(_X.head),)),
        has_self=True,
        template=text,
    )
    for path, head, more, output, text in (
        ("next", stock.ITERATOR, (), std("option::Option", _X), "{0}.next()"),
        (
            "poll",
            stock.FUTURE,
            (_CONTEXT,),
            std("task::Poll", _X),
            "std::future::Future::poll({0}.as_mut(), {1})",
        ),
    )
)


@dataclass(frozen=True, slots=True)
class Instance:
    """`inputs`, `output` and `trait` are the function's, under the `binding`."""

    function: Function
    world: World
    binding: Binding
    inputs: tuple[Type, ...]
    output: Type
    trait: Bound | None = None


def instantiate(api: Api, pool: Pool, functions: Sequence[Function]) -> list[Instance]:
    """Earlier functions have the first say in which instances a type gets."""
    return _Worklist(api, pool).run([*functions, *_ON_OPAQUE])


class _Worklist:
    def __init__(self, api: Api, pool: Pool) -> None:
        self._solver = Solver(api)
        self._pool = pool
        self._api = api
        self._made: dict[tuple[str, World], list[Type]] = defaultdict(list)
        self._found: dict[tuple[object, ...], Instance] = {}
        self._tried: set[tuple[Function, World, Type | None]] = set()

    def run(self, functions: Sequence[Function]) -> list[Instance]:
        anchors = {function: self._open_inputs(function.inputs) for function in functions}
        for _ in range(_ROUNDS):
            for function, opens in anchors.items():
                for world in WORLDS if function.generics.parameters else WORLDS[:1]:
                    for made in [*self._made[opens[0].head, world]] if opens else [None]:
                        if (function, world, made) not in self._tried:
                            self._tried.add((function, world, made))
                            starts = [unify(opens[0], made, {})] if made else self._presets(function)
                            for start in starts:
                                self._try(function, world, opens, start)
        return list(self._found.values())

    def _open_inputs(self, inputs: Sequence[Type]) -> list[Type]:
        """The library's generic types among the inputs. Only instances that some call returns are of use."""
        return [part for each in inputs for part in self._pool.outermost(each) if not part.is_ground]

    def _try(self, function: Function, world: World, opens: list[Type], binding: Binding | None) -> None:
        for other in opens[1:]:
            if binding is not None and not other.substitute(binding).is_ground:
                extended = (unify(other, each, binding) for each in self._made[other.head, world])
                binding = next((each for each in extended if each is not None), binding)
        if binding is None:
            return
        spelt = [*self._pool.outermost(function.output), *opens]
        binding = self._solver.complete(
            function.generics, binding, world, lambda head: any(each.mentions(head) for each in spelt)
        )
        if binding is None:
            return
        *inputs, output = (
            self._solver.normalise(each.substitute(binding)) for each in (*function.inputs, function.output)
        )
        output = _opaque(output)
        trait = function.trait and self._solver.normalise_bound(function.trait.substitute(binding))
        if all(self._admit(each, world) for each in self._pool.outermost(output) if each.args):
            instance = Instance(function, world, binding, tuple(inputs), output, trait)
            self._found.setdefault((function, *sorted(binding.items(), key=lambda item: item[0])), instance)

    def _presets(self, function: Function) -> list[Binding | None]:
        """Where a constructor starts: from what an alias or a default fixes, as that is what users have.

        A parameter that an argument shows, such as a hasher, is also chosen freely.
        """
        preset: dict[str, Type] = {}
        bounded = {subject for subject, bound in function.generics.predicates if not stock.is_marker(bound)}
        for made in self._pool.outermost(function.output):
            parameters = self._api.types[made.head].parameters if made.head in self._api.types else ()
            defaults = (
                (own, each.default)
                for own, each in zip(made.args, parameters, strict=False)
                if own in bounded
            )
            alias = next((meaning.args for _, meaning in self._api.aliases if meaning.head == made.head), ())
            for own, given in (*defaults, *zip(made.args, alias, strict=False)):
                if own.head.startswith(PARAMETER) and given and given.is_ground:
                    preset[own.head] = given
        is_shown = any(each.mentions(head) for head in preset for each in function.inputs)
        return [preset, {}] if is_shown else [preset]

    def _admit(self, made: Type, world: World) -> bool:
        """False if the type has enough instances. A wrapper could otherwise wrap itself without end."""
        known = self._made[made.head, world]
        if made in known or not self._pool.holds(made):
            return True
        is_nested = any(part.head == made.head for each in made.args for part in each.walk())
        if is_nested or len(known) >= _MOST_INSTANCES * (
            3 if made.head in (stock.ITERATOR, stock.FUTURE) else 1
        ):
            return False
        known.append(made)
        return True


def _opaque(output: Type) -> Type:
    for bound in output.bounds if output.head == IMPL else ():
        for trait, name, head in (("Iterator", "Item", stock.ITERATOR), ("Future", "Output", stock.FUTURE)):
            if bound.name.endswith(trait) and bound.name != "IntoIterator" and (item := bound.get(name)):
                return replace(output, head=head, args=(item,), bounds=())
    return output
