"""Repairs two aggregates that rustc prints wrongly.

It prints one operand of a closure for each captured *variable*. Since edition 2021 a closure captures
fields separately, so the last operands can be missing; the closure's own dump lists them all. And it
names the first field of a union, whichever field is set.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.items import FieldDef
from rcanary_ci.mir.ir.matching import fit, substitute
from rcanary_ci.mir.ir.ops import (
    Aggregate,
    Assign,
    Block,
    Copy,
    Deref,
    Field,
    Move,
    Operand,
    Place,
    Statement,
)
from rcanary_ci.mir.ir.types import Adt, FnPointer, Pointer, Primitive, Tuple, Type
from rcanary_ci.mir.text.values import ValueParser

_VARIABLE = re.compile(r"\n +debug (?:r#)?(\S+) => ([_(].*?); +// in scope \d+ at (.*)")


class _Variable(NamedTuple):
    """`s__a` is the field `a` of the variable `s`, and `declared` is the position of `s`."""

    name: str
    place: str
    declared: str


def repair_aggregates(blocks: Sequence[Block], text: str, values: ValueParser) -> list[Block]:
    repaired = list(blocks)
    for number, block in enumerate(blocks):
        statements = list(block.statements)
        for index, statement in enumerate(block.statements):
            if (
                isinstance(statement, Assign)
                and isinstance(value := statement.value, Aggregate)
                and value.names
            ):
                if value.closure:
                    fixed = _with_all_captures(value, statement, block.statements[:index], text, values)
                else:
                    fixed = _with_active_field(value, values.type_of(statement.place), values)
                if fixed is not value:
                    statements[index] = replace(statement, value=fixed)
                    repaired[number] = replace(block, statements=tuple(statements))
    return repaired


def _with_active_field(value: Aggregate, ty: Type | None, values: ValueParser) -> Aggregate:
    if len(value.operands) != 1 or value.variant or not isinstance(ty, Adt):
        return value
    definition = values.names.type_def(ty.name)
    stored = values.operand_type(value.operands[0])
    if definition is None or definition.kind != "union" or stored is None:
        return value
    fields = _fields(ty, values)
    index = max(
        range(len(fields)), key=lambda i: (fields[i].ty == stored, fit(fields[i].ty, stored, {})), default=0
    )
    return replace(value, names=(fields[index].name,), union_field=index) if fields else value


def _with_all_captures(
    value: Aggregate, statement: Assign, earlier: Sequence[Statement], text: str, values: ValueParser
) -> Aggregate:
    dump = values.names.closure_dump(value.closure or "").partition(b"\n    bb0")[0].decode(errors="replace")
    captures = [each for each in _variables(dump) if re.match(r"(?:\(\*?)+_1\)?\.", each.place)]
    if len(captures) <= len(value.operands):
        return value
    # A borrowed capture goes through a temporary, which is assigned just before and has the closure's span.
    borrowed = [
        index for index, each in enumerate(captures) if re.match(r"\(\*\((?:\(\*_1\)|_1)\.", each.place)
    ]
    temporaries = [each.place for each in earlier if isinstance(each, Assign) and each.span == statement.span]
    references = dict(zip(reversed(borrowed), reversed(temporaries), strict=False))
    variables = _variables(text.partition("\n    bb0")[0])
    operands = list(value.operands)
    for index, capture in list(enumerate(captures))[len(operands) :]:
        if index in references:
            operands.append(Move(references[index]))
        else:
            operands.append(_captured_value(capture, variables, statement.place.local, values))
    return replace(value, operands=tuple(operands), names=tuple([each.name for each in captures]))


def _variables(text: str) -> list[_Variable]:
    return [_Variable(*match) for match in _VARIABLE.findall(text)]


def _captured_value(
    capture: _Variable, variables: Sequence[_Variable], local: int, values: ValueParser
) -> Operand:
    found = [
        (values.place(each.place), capture.name[len(each.name) :])
        for each in variables
        if each.declared == capture.declared and f"{capture.name}__".startswith(f"{each.name}__")
    ]
    if not found:
        raise MirError(f"the captured variable `{capture.name}` is not declared")
    # A macro declares its variable once per invocation, always at the same position.
    place, path = max(found, key=lambda pair: (pair[0].local < local, pair[0].local))
    ty = values.type_of(place)
    while path and ty is not None:
        if isinstance(ty, Adt) and ty.name == "std::boxed::Box" and ty.args:
            place, ty = Place(place.local, (*place.projections, Deref())), ty.args[0]
            continue
        fields = _fields(ty, values)
        named = [i for i, field in enumerate(fields) if f"{path}__".startswith(f"__{field.name}__")]
        if not named:  # The fields of a dependency's type are unknown, so the whole value stands in.
            break
        index = max(named, key=lambda i: len(fields[i].name))
        ty, path = fields[index].ty, path[len(fields[index].name) + 2 :]
        place = Place(place.local, (*place.projections, Field(index, ty)))
    return Copy(place) if _is_copy(ty, values) else Move(place)


def _fields(ty: Type, values: ValueParser) -> Sequence[FieldDef]:
    if isinstance(ty, Tuple):
        return [FieldDef(str(index), item) for index, item in enumerate(ty.items)]
    if isinstance(ty, Adt) and (definition := values.names.type_def(ty.name)) and definition.kind != "enum":
        bindings = dict(zip(definition.params, ty.args, strict=False))
        return [replace(field, ty=substitute(field.ty, bindings)) for field in definition.variants[0].fields]
    return ()


def _is_copy(ty: Type | None, values: ValueParser) -> bool:
    match ty:
        case Pointer(_, mutable, raw):
            return raw or not mutable
        case Tuple(parts) | Adt("std::option::Option", parts):
            return all(_is_copy(part, values) for part in parts)
        case Adt(name):
            definition = values.names.type_def(name)
            return definition.copy if definition else name == "std::ptr::NonNull"
    return isinstance(ty, Primitive | FnPointer)
