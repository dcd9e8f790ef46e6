"""Reads the line that opens a body."""

import re

from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.types import FnPointer
from rcanary_ci.mir.syntax import closing, quote, split
from rcanary_ci.mir.type_parser import TypeParser

_PARAMETERS = re.compile(r"\((?:_1: |\) -> )")


def split_header(header: str) -> tuple[str, str]:
    """The parameters and the result of `fn path(_1: A, _2: B) -> R {`."""
    opening = _PARAMETERS.search(header)
    if opening is None or not header.startswith("fn "):
        raise MirError(f"unknown signature {quote(header)}")
    end = closing(header, opening.start())
    return header[opening.start() + 1 : end], header[end + 1 :].removeprefix(" -> ").removesuffix(" {")


def read_signature(header: str, names: TypeParser) -> FnPointer:
    parameters, result = split_header(header)
    params = [names.type(parameter.partition(": ")[2]) for parameter in split(parameters)]
    return FnPointer(tuple(params), names.type(result))
