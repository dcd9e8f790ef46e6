"""Reads places, operands and rvalues."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.flow import operand_type, place_type
from rcanary_ci.mir.ir.ops import (
    AddressOf,
    Aggregate,
    Cast,
    Constant,
    Copy,
    Deref,
    Discriminant,
    Downcast,
    Field,
    Index,
    Move,
    Operand,
    Operation,
    OtherValue,
    Place,
    Projection,
    Repeat,
    Rvalue,
    StaticAddress,
    Use,
)
from rcanary_ci.mir.ir.types import UNIT, Adt, Array, Opaque, Type
from rcanary_ci.mir.text.context import Context
from rcanary_ci.mir.text.legacy import cast_kind
from rcanary_ci.mir.text.syntax import CHAR, LOCATED, STRING, closing, find, last_group, quote, split
from rcanary_ci.mir.text.type_parser import INTEGERS, PRIMITIVES, is_signature, split_fn_item
from rcanary_ci.span import NO_SPAN, Span

_DEREF = Deref()
_PLACE_START = re.compile(r"((?:\(\*?)*+)_(\d+)(?!\w)")
_FIELD = re.compile(r"\.(\d+): ")
_DOWNCAST = re.compile(r" as (?:r#)?([\w#]+)\)")
_INDEX = re.compile(r"\[(?:_(\d+)|(\d+) of \d+|[-\d.: of]*)\]")
_BORROW = re.compile(
    r"&(?:'\S+ )?(?:(raw) (?:const|(mut))(?: \(fake\))? |(mut) |fake (?:\w+ )?|shallow |uniq )?"
)
_NUMBER = re.compile(r"(-?\d+)_([iu](?:\d+|size))|(?:-?[\d.]+(?:[eE][-+]?\d+)?|[-+]?[Ii]nf|NaN)_?(f\d+)")
_LIMIT = re.compile(r"(?:(?:core|std)::(?:num::<impl )?)?([iu](?:\d+|size))>?::(MIN|MAX)")
_ALLOCATION = re.compile(r"\{(alloc\d+)(?:<imm>)?(?:\+0x\w+)?(?:<imm>)?: (.*)\}")
_CHAR = re.compile(CHAR)
_STRING = re.compile(STRING)
_LOCATED = re.compile(LOCATED)
_ESCAPES = {"n": 10, "r": 13, "t": 9, "0": 0}
_OPERATOR = re.compile(
    r"(?:Add|Sub|Mul|Div|Rem|Bit(?:Xor|And|Or)|Sh[lr]|Eq|Ne|[LG][te]|Cmp|Offset|Not|Neg|PtrMetadata)"
    r"(?:WithOverflow|Unchecked)?"
)
_UNMODELLED = frozenset({"Len", "SizeOf", "AlignOf", "OffsetOf"})
_RUNTIME_CHECKS = frozenset({"UbChecks", "ContractChecks", "OverflowChecks"})


class Notes:
    """The comments under one statement: the types of its constants, and the body of its closure."""

    __slots__ = ("closure", "constants", "span", "used")

    def __init__(self, span: Span) -> None:
        self.span = span
        self.constants: list[tuple[str, str]] = []  # Each type, with its value as rustc describes it.
        self.closure: str | None = None
        self.used = 0

    def take(self) -> tuple[str, str] | None:
        """rustc lists the constants in the order of the operands, but leaves out numbers and `()`."""
        if self.used == len(self.constants):
            return None
        self.used += 1
        return self.constants[self.used - 1]

    def peek(self) -> tuple[str, str] | None:
        return self.constants[self.used] if self.used < len(self.constants) else None


NO_NOTES = Notes(NO_SPAN)


class ValueParser:
    """Reads the values of one body. `statics` maps its allocations to the paths of statics."""

    def __init__(self, names: Context, types: Sequence[Type], statics: Mapping[str, str]) -> None:
        self.names = names
        self._types = types
        self._statics = statics

    def local(self, digits: str) -> int:
        number = int(digits)
        if number >= len(self._types):
            raise MirError(f"_{number} is used but not declared")
        return number

    def place(self, text: str) -> Place:
        """Places without an index mean the same in every body, and share one object."""
        place = self.names.places.get(text)
        if place is None:
            place = self._place(text)
            if "[_" not in text:
                self.names.places[text] = place
        elif place.local >= len(self._types):
            self.local(str(place.local))
        return place

    def _place(self, text: str) -> Place:
        start = _PLACE_START.match(text)
        if start is None:
            raise MirError(f"unknown place {quote(text)}")
        projections: list[Projection] = []
        at = start.end()
        while at < len(text):
            if text[at] == ")":
                projections.append(_DEREF)
                at += 1
            elif match := _FIELD.match(text, at):
                end = match.end() + closing("(" + text[match.end() :], 0) - 1
                projections.append(Field(int(match[1]), self.names.type(text[match.end() : end])))
                at = end + 1
            elif match := _DOWNCAST.match(text, at):
                projections.append(Downcast(match[1]))
                at = match.end()
            elif match := _INDEX.match(text, at):
                local, offset = match.groups()
                projections.append(
                    Index(self.local(local) if local else None, int(offset) if offset else None)
                )
                at = match.end()
            elif text.startswith(" as ", at):  # A cast of an opaque type to its own hidden type.
                at += closing("(" + text[at:], 0)
            else:
                raise MirError(f"unknown place {quote(text)}")
        return Place(self.local(start[2]), tuple(projections))

    def type_of(self, place: Place) -> Type | None:
        return place_type(self._types, place)

    def operand_type(self, operand: Operand) -> Type | None:
        return operand_type(self._types, operand)

    def operands(self, text: str, notes: Notes) -> tuple[Operand, ...]:
        return tuple([self.operand(part, notes) for part in split(text)])

    def operand(self, text: str, notes: Notes, expected: Type | None = None) -> Operand:
        if text.startswith("move "):
            return Move(self.place(text[5:]))
        if text.startswith("copy "):
            return Copy(self.place(text[5:]))
        if text.startswith("const "):
            return self._constant(text[6:], notes, expected)
        if _PLACE_START.match(text):
            return Copy(self.place(text))
        if text.removesuffix("()") in _RUNTIME_CHECKS:
            return Constant(PRIMITIVES["bool"], text)
        note = notes.take()
        if note is None or not is_signature(note[0]):
            raise MirError(f"unknown operand {quote(text)}")
        return self.names.function(note[0], notes.span)

    def _constant(self, text: str, notes: Notes, expected: Type | None) -> Operand:
        if constant := literal(text):
            return constant
        note = notes.peek()
        if note is not None and not self._is_described_by(text, note):
            note = None
        if note is not None:
            notes.take()
            if is_signature(note[0]) and split_fn_item(note[0])[1]:
                return self.names.function(note[0], notes.span)
        if allocation := _ALLOCATION.fullmatch(text):
            ty = self.names.type(allocation[2])
            static = self._statics.get(allocation[1])
            return StaticAddress(self.names.static(static), ty) if static else Constant(ty, text)
        item, declared, value = None, None, None
        if note is None or "Unevaluated" in note[1]:
            item, declared, value = self.names.named_constant(text)
        ty = self.names.type(note[0]) if note else expected or declared or Opaque("_")
        return Constant(ty, text, value, item)

    @staticmethod
    def _is_described_by(text: str, note: tuple[str, str]) -> bool:
        """A named constant of a number type has no note, and must not take that of the next operand."""
        kind, _, rest = note[1].partition("(")
        if kind == "Unevaluated":
            name = rest.partition(", [")[0].rpartition("::")[2]
            return name in text
        if is_signature(note[0]) and split_fn_item(note[0])[1]:
            return split_fn_item(note[0])[1] in text
        return kind != "Value" or not _is_plain_name(text) or text in rest or not _is_printed(rest)

    def rvalue(self, text: str, notes: Notes, destination: Place) -> Rvalue:
        if text.startswith("&"):
            return self._borrow(text, destination)
        if text.endswith(")") and " as " in text and (at := find(text, " as ")) >= 0:
            opening = last_group(text)
            operand, ty = self.operand(text[:at], notes), self.names.type(text[at + 4 : opening - 1])
            return Cast(operand, ty, cast_kind(text[opening + 1 : -1], self.operand_type(operand), ty))
        if text.startswith(("move ", "copy ")):
            return Use(self.operand(text, notes))
        if text.startswith("const "):
            return Use(self.operand(text, notes, self.type_of(destination)))
        if _PLACE_START.match(text) and not (text[0] == "(" and _is_tuple(text)):
            return Use(Copy(self.place(text)))
        if closure := _LOCATED.match(text):
            return self._closure(text[closure.end() :], notes)
        if text.startswith("("):
            return Aggregate(self.operands(text[1:-1], notes))
        if text.startswith("["):
            if (at := find(text[1:-1], "; ")) >= 0:
                return Repeat(self.operand(text[1 : at + 1], notes))
            return Aggregate(self.operands(text[1:-1], notes))
        if text.startswith("deref_copy "):
            return Use(Copy(self.place(text[11:])))
        name, _, rest = text.partition("(")
        if name == "discriminant":
            return Discriminant(self.place(rest[:-1]))
        if name == "ShallowInitBox" and isinstance(self.type_of(destination), Adt):
            return OtherValue(text)
        if not isinstance(self.type_of(destination), Adt):
            if name.startswith("Checked") and _OPERATOR.fullmatch(name[7:]):
                name = name[7:] + "WithOverflow"
            if _OPERATOR.fullmatch(name):
                return Operation(name, self.operands(rest[:-1], notes))
            if name == "Len" and (length := self._length(self.place(rest[:-1]))):
                return length
            if name in _RUNTIME_CHECKS or name in _UNMODELLED:
                return OtherValue(text)
        if text.startswith("*"):  # A wide pointer from its parts.
            return Aggregate(self.operands(text[last_group(text) + 1 : -1], notes))
        note = notes.peek()
        if note is not None and is_signature(note[0]) and split_fn_item(note[0])[1] == text:
            return Use(self.operand(text, notes))
        return self._adt(text, notes, destination)

    def _length(self, place: Place) -> Rvalue | None:
        """What current compilers print in place of `Len`."""
        ty = self.type_of(place)
        if isinstance(ty, Array):
            text = ty.length_text if ty.length is None else f"{ty.length}_usize"
            return Use(self._constant(text, NO_NOTES, PRIMITIVES["usize"]))
        if place.projections[-1:] == (_DEREF,):
            return Operation("PtrMetadata", (Copy(Place(place.local, place.projections[:-1])),))
        return None

    def _borrow(self, text: str, destination: Place) -> Rvalue:
        if text.startswith("&/*tls*/ "):
            name = self.names.static(text[9:].removeprefix("mut ").strip())
            return Use(StaticAddress(name, self.type_of(destination) or Opaque("_")))
        match = _BORROW.match(text)
        assert match is not None
        if "fake " in match[0] or "shallow " in match[0]:
            return OtherValue(text)
        return AddressOf(self.place(text[match.end() :]), bool(match[2] or match[3]), raw=bool(match[1]))

    def _closure(self, captures: str, notes: Notes) -> Aggregate:
        names, operands = self._fields(captures.strip()[1:-1], notes)
        closure = self.names.closure_id(notes.closure) if notes.closure else None
        return Aggregate(operands, None, names, closure)

    def _fields(self, text: str, notes: Notes) -> tuple[tuple[str, ...], tuple[Operand, ...]]:
        fields = [field.partition(": ") for field in split(text)]
        names = tuple([name.removeprefix("r#") for name, _, _ in fields])
        return names, tuple([self.operand(value, notes) for _, _, value in fields])

    def _adt(self, text: str, notes: Notes, destination: Place) -> Aggregate:
        names: tuple[str, ...] = ()
        operands: tuple[Operand, ...] = ()
        if text.endswith((")", " }")):
            opening = last_group(text)
            if text[opening] == "(":
                operands = self.operands(text[opening + 1 : -1], notes)
            else:
                names, operands = self._fields(text[opening + 1 : -1], notes)
            text = text[:opening].rstrip()
        return Aggregate(operands, self.names.variant(text, self.type_of(destination)), names)


@lru_cache(maxsize=4096)
def literal(text: str) -> Constant | None:
    if match := _NUMBER.fullmatch(text):
        ty = PRIMITIVES.get(match[2] or match[3])
        return Constant(ty, text, int(match[1]) if match[1] else None) if ty else None
    if text == "()":
        return Constant(UNIT, text)
    if text in ("true", "false"):
        return Constant(PRIMITIVES["bool"], text, int(text == "true"))
    if _CHAR.fullmatch(text):
        char = text[1:-1]
        value = int(char[3:-1], 16) if char.startswith("\\u{") else ord(char[-1])
        return Constant(PRIMITIVES["char"], text, _ESCAPES.get(char[1:], value))
    if (match := _LIMIT.fullmatch(text)) and match[1] in INTEGERS:
        signed = match[1][0] == "i"
        bits = width(match[1]) - signed
        value = (1 << bits) - 1 if match[2] == "MAX" else -(1 << bits) * signed
        return Constant(PRIMITIVES[match[1]], text, value)
    return None


def width(integer: str) -> int:
    """The bits of an integer type, on a 64-bit target."""
    return int(integer[1:]) if integer[1:].isdecimal() else 64


def _is_tuple(text: str) -> bool:
    """Without the `copy` keyword, `(_1, _2)` starts like the place `(_1.0: u8)`."""
    return closing(text, 0) == len(text) - 1 and find(text[1:-1], ",") >= 0


def _is_plain_name(text: str) -> bool:
    return not _STRING.fullmatch(text.lstrip("bc")) and not text.startswith(("{", "ZeroSized", "&", "*"))


def _is_printed(value: str) -> bool:
    return not value.startswith(("Scalar(", "<ZST>", "ZeroSized", "Slice(", "ByRef("))
