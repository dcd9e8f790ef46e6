"""Reads the line that opens a body."""

import re
from collections.abc import Callable
from typing import Literal

from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.types import FnPointer, Type
from rcanary_ci.mir.text.syntax import LOCATED, closing, quote, split

_PARAMETERS = re.compile(r"\((?:_1: |\) -> )")
COROUTINE = re.compile(r"[{\[](?:static |async (?!closure@)|gen |coroutine|generator)")
_CLOSURE_KEY = re.compile(r"(.*?:\d+:\d+: \d+:\d+)(?: \(#\d+\))?([}\]])")
_HEADER = re.compile(rb"\n(?![/|\n])([^\n]*)")
_COROUTINE_ARGUMENT = re.compile(r"\(_1: " + COROUTINE.pattern)
_OWN_TYPE = re.compile(rf"\(_1: (?:&(?:mut )?)?({LOCATED}|\{{.*?\(\)\}})")


def read_header(dump: bytes) -> str:
    """The line that opens the body, or "" if there is none."""
    match = _HEADER.search(dump) if dump.startswith(b"// MIR for `") else None
    return match[1].decode(errors="replace").rstrip() if match else ""


def body_kind(name: str, header: str) -> Literal["fn", "closure", "coroutine", "const", "static"]:
    if name.startswith(("{closure#", "{coroutine#", "{generator#")):
        return "coroutine" if _COROUTINE_ARGUMENT.search(header) else "closure"
    if header.startswith("fn ") or not header:
        return "fn"
    return "static" if header.startswith("static ") else "const"


def split_header(header: str) -> tuple[str, str]:
    """The parameters and the result of `fn path(_1: A, _2: B) -> R {`."""
    opening = _PARAMETERS.search(header)
    if opening is None or not header.startswith("fn "):
        raise MirError(f"unknown signature {quote(header)}")
    end = closing(header, opening.start())
    return header[opening.start() + 1 : end], header[end + 1 :].removeprefix(" -> ").removesuffix(" {")


def read_signature(header: str, read_type: Callable[[str], Type]) -> FnPointer:
    parameters, result = split_header(header)
    params = [read_type(parameter.partition(": ")[2]) for parameter in split(parameters)]
    return FnPointer(tuple(params), read_type(result))


def closure_key(text: str) -> str:
    """The part of a closure's type that is the same wherever it is printed."""
    if match := _CLOSURE_KEY.fullmatch(text):
        return match[1] + match[2]
    return text


def own_closure_key(header: str) -> str | None:
    """The key of the closure whose body this header opens."""
    own = _OWN_TYPE.search(header)
    return closure_key(own[1]) if own else None
