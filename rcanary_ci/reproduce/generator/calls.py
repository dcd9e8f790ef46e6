"""One call of the driver: an instance of a function, with its arguments and what is kept of its result."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from rcanary_ci.reproduce.api.items import Api, Function
from rcanary_ci.reproduce.api.types import IMPL, SHARED, TUPLE, UNIQUE, UNIT, Type
from rcanary_ci.reproduce.generator import stock
from rcanary_ci.reproduce.generator.arguments import Arguments
from rcanary_ci.reproduce.generator.expressions import Expression, compose, fixed, listed
from rcanary_ci.reproduce.generator.instances import Instance
from rcanary_ci.reproduce.generator.pool import HANDLES, PIN, Pool
from rcanary_ci.reproduce.generator.spelling import UnsupportedError, short
from rcanary_ci.reproduce.generator.stock import WORLDS, World
from rcanary_ci.reproduce.protocol import OUTPUTS, Access, Hole, Input, Output

_VARIANTS = {
    "std::option::Option": "Some",
    "std::result::Result": "Ok",
    "std::task::Poll": "std::task::Poll::Ready",
}
_PRELUDE_2021 = ("std::iter::FromIterator", "std::convert::TryFrom", "std::convert::TryInto")


@dataclass(frozen=True, slots=True, eq=False)
class Call:
    """`pattern` takes the result apart, and has `{0}` for the first output. `trait` has to be imported."""

    function: Function
    world: World
    expression: Expression
    pattern: str
    inputs: tuple[Input, ...]
    outputs: tuple[Output, ...]
    holes: tuple[Hole, ...]
    returns_unit: bool
    trait: str | None
    sendable: bool
    plain: bool

    @property
    def can_fail(self) -> bool:
        return any(f"{variant}(" in self.pattern for variant in _VARIANTS.values())


class CallMaker:
    def __init__(self, api: Api, pool: Pool) -> None:
        self._api = api
        self._pool = pool
        self._speller = pool.speller

    def calls(self, instance: Instance) -> Iterator[Call]:
        for other_form in (False, True):
            arguments = Arguments(self._api, self._pool, instance, other_form=other_form)
            with suppress(UnsupportedError):  # The other form may do without that argument.
                yield self._call(instance, arguments)
            if not arguments.has_other_form:
                return

    def helpers(self, kind: Type) -> Iterator[Call]:
        """Calls of std's that make a box, a handle or a plain variable, and that look inside a handle."""
        signatures: list[tuple[tuple[Type, ...], Type, str]] = []
        if kind.head == PIN and kind.args[0].name == "Box":
            signatures = [(kind.args[0].args, kind, "Box::pin({0})")]
        elif kind.head in HANDLES and self._pool.holds(kind):
            borrowed, content = (Type(SHARED, (each,), lifetimes=("'_",)) for each in (kind, kind.args[0]))
            signatures = [
                (kind.args, kind, f"{HANDLES[kind.head]}::new({{0}})"),
                ((borrowed,), content, "&**{0}"),
            ]
            signatures += (
                [((borrowed,), kind, f"{HANDLES[kind.head]}::clone({{0}})")] if kind.name != "Box" else []
            )
        elif not self._pool.holds(kind):
            signatures = [((kind,), kind, "{0}")]
        for inputs, output, template in signatures:
            function = Function("", tuple(Type("$T") for _ in inputs), output, template=template)
            world = next((each for each in WORLDS if kind.mentions(each.element.head)), WORLDS[0])
            instance = Instance(function, world, {}, inputs, output)
            try:
                yield self._call(
                    instance, Arguments(self._api, self._pool, instance, other_form=False), keep=True
                )
            except UnsupportedError:
                continue

    def _call(self, instance: Instance, arguments: Arguments, *, keep: bool = False) -> Call:
        function, result = instance.function, instance.output
        expression, trait = self._invocation(instance, arguments)
        if result.head == "std::vec::Vec" and not keep and self._pool.holds(result.args[0]):
            expression, result = (
                compose("{}.into_iter().next()", expression),
                Type("std::option::Option", result.args),
            )
        if function.output.head == IMPL and self._pool.holds(result):
            pinned = compose("Box::pin({})", expression) if result.head == stock.FUTURE else expression
            boxed = pinned.driver if result.head == stock.FUTURE else f"Box::new({pinned.driver})"
            expression = Expression(f"{boxed} as {self._speller.type(result)}", pinned.show)
        outputs: list[Output] = []
        pattern = self._pattern(result, outputs, borrows=function.output.mentions(IMPL), keep=keep)
        types = [part for each in (*instance.inputs, result) for part in each.walk()]
        definitions = filter(None, (self._api.types.get(each.head) for each in types))
        is_bound = any(each.name in ("Rc", stock.ITERATOR, stock.FUTURE) for each in types)
        return Call(
            function,
            instance.world,
            expression,
            pattern,
            tuple(arguments.inputs),
            tuple(outputs),
            tuple(arguments.values.holes),
            result == UNIT,
            trait,
            sendable=not is_bound and not any(each.stays_on_its_thread for each in definitions),
            plain=any(each.mentions(stock.BYTE.head) for each in instance.binding.values()),
        )

    def _invocation(self, instance: Instance, arguments: Arguments) -> tuple[Expression, str | None]:
        """With the trait that it needs in scope."""
        function, binding = instance.function, instance.binding
        owner = function.owner and function.owner.substitute(binding)
        trait = instance.trait
        # Of several impls of one trait, only the arguments can choose in a call that does not name it.
        is_chosen = not trait or all(
            any(t.mentions(arg.head) for t in instance.inputs[function.has_self :]) for arg in trait.args
        )
        is_method = function.has_self and is_chosen and not (owner and owner.is_reference)
        receiver = (
            arguments.receiver()
            if is_method and not (function.template or "").startswith("format!")
            else None
        )
        given = [arguments.argument(n) for n in range(receiver is not None, len(instance.inputs))]
        if function.template is not None:
            template = function.template.replace(
                "{owner}", self._speller.qualifier(owner) if owner and "{owner}" in function.template else ""
            )
            return compose(template, *([receiver] if receiver else []), *given), None
        name = function.name + self._turbofish(instance)
        needed = (
            trait.trait
            if trait and short(trait.trait) == trait.trait and trait.trait not in _PRELUDE_2021
            else None
        )
        if receiver:
            return compose("{}.{}({})", receiver, fixed(name), listed(given)), needed
        if owner is None:
            callee, needed = function.path + self._turbofish(instance), None
        elif trait and (function.has_self or not is_chosen):
            callee, needed = f"<{self._speller.type(owner)} as {self._speller.bound(trait)}>::{name}", None
        else:
            callee = f"{self._speller.qualifier(owner)}::{name}"
        return compose("{}({})", fixed(callee), listed(given)), needed

    def _turbofish(self, instance: Instance) -> str:
        """Only for parameters that no argument's type shows."""
        function = instance.function
        shown = [*function.inputs]
        for subject, bound in function.generics.predicates:
            if any(each.mentions(subject.head) for each in shown):
                shown += (each for _, each in bound.associated)
        names = [
            "_"
            if any(each.mentions(parameter.head) for each in shown) and not parameter.const
            else self._speller.type(instance.binding[parameter.head])
            for parameter in function.own
            if not parameter.anonymous
        ]
        return f"::<{', '.join(names)}>" if set(names) - {"_"} else ""

    def _pattern(self, term: Type, outputs: list[Output], *, borrows: bool, keep: bool = False) -> str:
        held = term.args[0] if term.is_reference else term
        if (keep or self._pool.holds(held)) and len(outputs) < OUTPUTS:
            access = {SHARED: Access.SHARED, UNIQUE: Access.UNIQUE}.get(term.head, Access.OWNED)
            outputs.append(
                Output(held, access, borrows or bool(term.all_lifetimes()) or term.mentions(SHARED))
            )
            return f"{{{len(outputs) - 1}}}"
        before = len(outputs)
        parts = term.args if term.head == TUPLE else term.args[:1] if term.head in _VARIANTS else ()
        inner = ", ".join(self._pattern(each, outputs, borrows=borrows) for each in parts)
        if len(outputs) == before:
            return "_"
        return f"{_VARIANTS.get(term.head, '')}({inner}{',' * (term.head == TUPLE and len(parts) == 1)})"
