"""The values of a body's locals, and what its statements make of them."""

from collections.abc import Callable
from typing import Any

from rcanary_ci.analysis.comparison.conditions import Conditions
from rcanary_ci.analysis.comparison.events import Evaluation, Event, Kind, Reach
from rcanary_ci.analysis.comparison.expressions import BAD, GOOD, Expr, built, expr, plain, variant
from rcanary_ci.analysis.comparison.readings import ZERO
from rcanary_ci.analysis.comparison.semantics import Semantics
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot, type_of_operand, type_of_place
from rcanary_ci.analysis.types.shapes import element, is_raw_pointer, is_unsigned, name_of, pointee
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Primitive, Type
from rcanary_ci.span import Span

Locals = dict[int, Expr]
_COMPARISONS = ("Eq", "Ne", "Lt", "Le", "Gt", "Ge")
_LOGIC: dict[str, Callable[..., Term]] = {"BitAnd": terms.both, "BitOr": terms.either, "Not": terms.negate}
_BOOL = Primitive("bool")


def variant_name(ty: Type, name: str) -> str:
    if name_of(ty) in (std.OPTION, std.RESULT, std.CONTROL_FLOW):
        return GOOD if name in ("Some", "Ok", "Continue") else BAD
    return name


class Frame:
    """`enums` has the type behind each local that holds a discriminant, and `lent` the local that each
    borrows mutably. `functions` are the closures and the functions that are used as values.
    """

    def __init__(self, semantics: Semantics, conditions: Conditions, function: Function) -> None:
        self.semantics = semantics
        self.function = function
        self.body = semantics.program.body(function)
        self.evaluation = Evaluation()
        self.locals: Locals = {}
        self.reach = Reach()
        self.looping = False
        self.bounds: tuple[Expr, Expr] | None = None
        self.enums: dict[int, Type] = {}
        self.lent: dict[int, int] = {}
        self.functions: dict[Expr, Function | ops.FnRef] = {}
        self._conditions = conditions

    def emit(self, kind: Kind, name: str, values: tuple[Expr, ...], span: Span, **details: Any) -> Event:
        details = {"looping": self.looping, "bounds": self.bounds, **details}
        self.evaluation.events.append(Event(kind, name, values, self.reach, self.function, span, **details))
        return self.evaluation.events[-1]

    def type_of(self, place: ops.Place) -> Type:
        return type_of_place(self.body, place)

    def place(self, place: ops.Place) -> Expr:
        local = self.body.locals[place.local]
        value = self.locals.get(place.local) or expr("constant", f"unset {local.name}")
        ty, case = local.ty, ""
        for step in place.projections:
            if isinstance(step, ops.Downcast):
                value, case = variant(value, variant_name(ty, step.variant)), step.variant
            elif isinstance(step, ops.Field):
                value, ty, case = (
                    self.semantics.field(value, Slot(name_of(ty), case, step.index)),
                    step.ty,
                    "",
                )
            elif isinstance(step, ops.Deref):
                value, ty = plain(value), pointee(ty)
            else:
                index = (
                    expr("constant", step.offset) if step.local is None else self.place(ops.Place(step.local))
                )
                value, ty = expr("element", "", plain(value), index), element(ty)
        return value

    def operand(self, operand: ops.Operand) -> Expr:
        match operand:
            case ops.Copy(place) | ops.Move(place):
                value = self.place(place)
                return expr("element", "", value, ZERO) if self._is_number_at_pointer(place) else value
            case ops.Constant(value=int(number)):
                return expr("constant", number)
            case ops.Constant():
                return expr("constant", (operand.item or operand.text).rpartition("::")[2])
            case ops.StaticAddress():
                return expr("static", operand.name.rpartition("::")[2])
            case _:
                value = expr("closure", operand.name)
                self.functions[value] = operand
                return value

    def _is_number_at_pointer(self, place: ops.Place) -> bool:
        """Nothing else would tell `*p == 0` from a test for null."""
        ty = self.body.locals[place.local].ty
        return (
            place.projections == (ops.Deref(),) and is_raw_pointer(ty) and isinstance(pointee(ty), Primitive)
        )

    def assign(self, statement: ops.Assign) -> Expr:
        value = self._rvalue(statement.value, statement.place)
        self.store(statement.place, value, statement.span)
        return value

    def store(self, place: ops.Place, value: Expr, span: Span) -> None:
        if not place.projections:
            self.locals[place.local] = value
            return
        self.emit("write", "", (self.place(place), value), span)
        whole, step = self.locals.get(place.local), place.projections[0]
        if whole and whole.form == "built" and isinstance(step, ops.Field) and len(place.projections) == 1:
            parts = (value if n == step.index else part for n, part in enumerate(whole.parts))
            self.locals[place.local] = expr("built", whole.name, *parts)

    def _rvalue(self, value: ops.Rvalue, target: ops.Place) -> Expr:
        match value:
            case ops.Use(operand) | ops.Cast(operand) | ops.Repeat(operand):
                if isinstance(operand, ops.Copy | ops.Move) and not operand.place.projections:
                    self._pass_on(operand.place, target)
                return self.operand(operand)
            case ops.AddressOf(place, mutable):
                if mutable and not place.projections:
                    self.lent[target.local] = place.local
                elif place.projections == (ops.Deref(),):
                    self._pass_on(place, target)
                return plain(self.place(place))
            case ops.Discriminant(place):
                self.enums[target.local] = self.type_of(place)
                return self.place(place)
            case ops.Operation():
                return self._operation(value)
            case ops.Aggregate():
                return self._aggregate(value, self.type_of(target))
            case _:
                return expr("read", value.text.partition("(")[0])

    def _pass_on(self, source: ops.Place, target: ops.Place) -> None:
        if source.local in self.lent and not target.projections:
            self.lent[target.local] = self.lent[source.local]

    def _operation(self, operation: ops.Operation) -> Expr:
        parts, name = [plain(self.operand(each)) for each in operation.operands], operation.operator
        ty, conditions = type_of_operand(self.body, operation.operands[0]), self._conditions
        if ty == _BOOL and name in _LOGIC:
            return expr("test", _LOGIC[name](*map(conditions.truth, parts)))
        if name in _COMPARISONS:
            return expr("test", conditions.compare(name, *parts, unsigned=is_unsigned(ty)))
        if name == "PtrMetadata":
            return expr("read", "len", *parts)
        bare = name.removesuffix("WithOverflow")
        result = expr("operation", bare.removesuffix("Unchecked"), *parts)
        return result if bare == name else built("", result)

    def _aggregate(self, aggregate: ops.Aggregate, ty: Type) -> Expr:
        parts = [self.operand(each) for each in aggregate.operands]
        if aggregate.closure:
            value = expr("closure", aggregate.closure.rpartition("::")[2], *parts)
            self.functions[value] = self.semantics.program.function(aggregate.closure)
            return value
        name = variant_name(ty, aggregate.variant) if aggregate.variant else name_of(ty).rpartition("::")[2]
        return built(name, *parts)
