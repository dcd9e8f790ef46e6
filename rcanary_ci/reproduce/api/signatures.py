"""Reads the types and generics in rustdoc's JSON."""

import re
from collections.abc import Iterator, Sequence

from rcanary_ci.reproduce.api.items import Generics, Parameter
from rcanary_ci.reproduce.api.names import Json, Names, tagged
from rcanary_ci.reproduce.api.types import (
    ARRAY,
    DYN,
    ELIDED,
    FN_POINTER,
    IMPL,
    PARAMETER,
    POINTER,
    PROJECTION,
    SHARED,
    SLICE,
    TUPLE,
    UNIQUE,
    UNIT,
    UNNAMEABLE,
    Bound,
    Type,
    std,
)

_UNKNOWN = Type(UNNAMEABLE)
# std's aliases, which the JSON of another crate does not spell out.
_ALIASES = {"std::io::Result": std("io::Error"), "std::fmt::Result": std("fmt::Error")}
_C_NUMBERS = {
    "c_char": "i8",
    "c_schar": "i8",
    "c_uchar": "u8",
    "c_short": "i16",
    "c_ushort": "u16",
    "c_int": "i32",
    "c_uint": "u32",
    "c_long": "i64",
    "c_ulong": "u64",
    "c_longlong": "i64",
    "c_ulonglong": "u64",
    "c_float": "f32",
    "c_double": "f64",
    "size_t": "usize",
}


class Signatures:
    def __init__(self, names: Names) -> None:
        self._names = names

    def type(self, value: Json) -> Type:
        if not value:
            return UNIT
        kind, inner = tagged(value)
        match kind:
            case "resolved_path":
                return self._named(inner)
            case "generic":
                return Type(PARAMETER + inner)
            case "primitive":
                return Type(inner) if inner != "never" else Type(UNNAMEABLE + "!")
            case "tuple":
                return Type(TUPLE, tuple(map(self.type, inner)))
            case "slice":
                return Type(SLICE, (self.type(inner),))
            case "array":
                return Type(ARRAY, (self.type(inner["type"]), _constant(inner["len"])))
            case "raw_pointer":
                return Type(POINTER, (self.type(inner["type"]),))
            case "borrowed_ref":
                head = UNIQUE if inner["is_mutable"] else SHARED
                return Type(head, (self.type(inner["type"]),), lifetimes=(inner["lifetime"] or ELIDED,))
            case "impl_trait":
                return Type(IMPL, bounds=tuple(self._bounds(inner)))
            case "dyn_trait":
                bounds = tuple(self.bound(each["trait"]) for each in inner["traits"])
                return Type(DYN, bounds=bounds, lifetimes=tuple(filter(None, [inner["lifetime"]])))
            case "function_pointer" if inner["header"]["abi"] == "Rust":
                inputs = tuple(self.type(each) for _, each in inner["sig"]["inputs"])
                output = (("Output", self.type(inner["sig"]["output"])),)
                return Type(FN_POINTER, bounds=(Bound("std::ops::Fn", inputs, output),))
            case "qualified_path" if inner["trait"]:
                return Type(
                    PROJECTION + inner["name"],
                    (self.type(inner["self_type"]),),
                    (self.bound(inner["trait"]),),
                )
        return _UNKNOWN

    def bound(self, path: Json) -> Bound:
        trait = self._names.path(path["id"])
        kind, inner = tagged(path["args"] or "none")
        if kind == "parenthesized":
            return Bound(
                trait, tuple(map(self.type, inner["inputs"])), (("Output", self.type(inner["output"])),)
            )
        equal = (
            (each["name"], each["binding"].get("equality", {}))
            for each in (inner or {}).get("constraints", ())
        )
        associated = tuple((name, self.type(term["type"])) for name, term in equal if "type" in term)
        return Bound(trait, self._arguments(path)[0], associated)

    def generics(self, value: Json) -> Generics:
        parameters: list[Parameter] = []
        predicates: list[tuple[Type, Bound]] = []
        for each in value["params"]:
            head, (kind, inner) = PARAMETER + each["name"], tagged(each["kind"])
            if kind == "const":
                default = _constant(inner["default"]) if inner["default"] else None
                parameters.append(Parameter(head, self.type(inner["type"]), default))
            elif kind == "type" and not inner.get("is_synthetic"):
                parameters.append(Parameter(head, default=inner["default"] and self.type(inner["default"])))
                predicates += ((Type(head), bound) for bound in self._bounds(inner["bounds"]))
        for each in filter(None, (each.get("bound_predicate") for each in value["where_predicates"])):
            predicates += ((self.type(each["type"]), bound) for bound in self._bounds(each["bounds"]))
        return Generics(tuple(parameters), tuple(predicates))

    def _bounds(self, values: Sequence[Json]) -> Iterator[Bound]:
        for each in filter(None, (value.get("trait_bound") for value in values)):
            if each["modifier"] != "maybe":
                yield self.bound(each["trait"])

    def _arguments(self, path: Json) -> tuple[tuple[Type, ...], tuple[str, ...]]:
        given = [tagged(each) for each in (path["args"] or {}).get("angle_bracketed", {}).get("args", ())]
        types = (
            self.type(inner) if kind == "type" else _constant(inner["value"] or inner["expr"])
            for kind, inner in given
            if kind in ("type", "const")
        )
        return tuple(types), tuple(inner for kind, inner in given if kind == "lifetime")

    def _named(self, path: Json) -> Type:
        head, (args, lifetimes) = self._names.path(path["id"]), self._arguments(path)
        if head in _ALIASES:
            return std("result::Result", *(args or (UNIT,)), _ALIASES[head])
        item = self._names.item(path["id"])
        if item is None or item["crate_id"]:
            number = _C_NUMBERS.get(head.rpartition("::")[2])
            return Type(number) if number else Type(head, args, lifetimes=lifetimes)
        kind, inner = tagged(item["inner"])
        declared = inner["generics"]["params"] if inner and "generics" in inner else []
        if not lifetimes and any("lifetime" in each["kind"] for each in declared):
            lifetimes = (ELIDED,)
        binding = self._with_defaults(declared, args)
        if kind == "type_alias":
            meaning = self.type(inner["type"]).substitute(binding)
            return Type(meaning.head, meaning.args, meaning.bounds, lifetimes or meaning.lifetimes)
        return Type(head, tuple(binding.values()), lifetimes=lifetimes)

    def _with_defaults(self, declared: Sequence[Json], args: tuple[Type, ...]) -> dict[str, Type]:
        binding: dict[str, Type] = {}
        for index, each in enumerate(each for each in declared if "lifetime" not in each["kind"]):
            kind, inner = tagged(each["kind"])
            if index < len(args):
                binding[PARAMETER + each["name"]] = args[index]
            else:
                default = self.type(inner["default"]) if kind == "type" else _constant(inner["default"] or "")
                binding[PARAMETER + each["name"]] = default.substitute(binding)
        return binding


def _constant(text: str) -> Type:
    if literal := re.fullmatch(r"(\d+)_?(?:[ui]\w+)?|(true|false)", text):
        return Type(literal[1] or literal[2])
    return Type(PARAMETER + text) if text.isidentifier() else _UNKNOWN
