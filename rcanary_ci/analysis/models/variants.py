"""Builds and takes apart `Option`, `Result` and std's other small enums."""

from rcanary_ci.analysis.execution.access import field, merge, tag
from rcanary_ci.analysis.execution.values import Key, Record, Value
from rcanary_ci.analysis.logic import terms
from rcanary_ci.analysis.logic.terms import Term
from rcanary_ci.analysis.stdlib import types as std
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.analysis.types.shapes import UNKNOWN_TYPE
from rcanary_ci.mir.ir.types import Adt, Type

_VARIANTS = {
    variant.name: (name, terms.const(variant.discriminant or 0))
    for name in (std.OPTION, std.RESULT, std.CONTROL_FLOW, std.POLL)
    for variant in std.STD_TYPES[name].variants
}


def is_variant_name(name: str) -> bool:
    return name in _VARIANTS


def payload_key(name: str) -> Slot:
    return Slot(_VARIANTS[name][0], name, 0)


def variant(name: str, payload: Value | None = None) -> Record:
    enum, discriminant = _VARIANTS[name]
    fields: dict[Key, Value] = {} if payload is None else {payload_key(name): payload}
    return Record(Adt(enum), fields, discriminant)


def is_variant(value: Value, name: str) -> Term:
    return terms.equal(tag(value), _VARIANTS[name][1])


def payload(value: Value, name: str, ty: Type = UNKNOWN_TYPE) -> Value:
    return field(value, payload_key(name), ty)


def optional(present: Term, value: Value) -> Value:
    return merge(present, variant("Some", value), variant("None"))
