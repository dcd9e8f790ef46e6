"""Types and names as users read them."""

import re

from rcanary_ci.mir.ir.types import (
    UNIT,
    Adt,
    Array,
    Closure,
    Dynamic,
    FnPointer,
    Opaque,
    Param,
    Pointer,
    Primitive,
    Slice,
    Tuple,
    Type,
)

_DISAMBIGUATOR = re.compile(r"(?<=\w)#[\w-]+(?=::|$)")
_MODULES = re.compile(r"\b(?:[a-z_]\w*::)+")


def show_name(name: str) -> str:
    """A qualified name without the marks that make it unique."""
    return _DISAMBIGUATOR.sub("", name)


def show_type(ty: Type, qualified: bool = False) -> str:
    """`Box<Sample>`, or with `qualified`, `std::boxed::Box<app::Sample>`."""

    def name_of(name: str) -> str:
        return show_name(name if qualified else name.rpartition("::")[2])

    def listed(types: tuple[Type, ...]) -> str:
        return ", ".join(show_type(each, qualified) for each in types)

    match ty:
        case Primitive(name):
            return name
        case Param(text) | Opaque(text):
            return text if qualified else _MODULES.sub("", text)
        case Adt(name, args):
            return name_of(name) + (f"<{listed(args)}>" if args else "")
        case Pointer(target, mutable, raw):
            sigil = ("*mut " if mutable else "*const ") if raw else "&mut " if mutable else "&"
            return sigil + show_type(target, qualified)
        case Tuple(items):
            return f"({listed(items)}{',' if len(items) == 1 else ''})"
        case Array(item, length):
            return f"[{show_type(item, qualified)}; {'_' if length is None else length}]"
        case Slice(item):
            return f"[{show_type(item, qualified)}]"
        case Dynamic(trait):
            return f"dyn {name_of(trait)}"
        case FnPointer(params, result, abi):
            prefix = "" if abi == "Rust" else f'extern "{abi}" '
            return f"{prefix}fn({listed(params)})" + ("" if result == UNIT else f" -> {listed((result,))}")
        case Closure(_, coroutine):
            return "{async block}" if coroutine else "{closure}"
