"""Finds the top level of a line of MIR or of a type: what lies outside all brackets and literals."""

import re
from functools import cache

from rcanary_ci.mir.ir.errors import MirError

POSITION = r":\d+:\d+: \d+:\d+"
STRING = r'"(?:[^"\\]++|\\.)*+"'
CHAR = r"'(?:[^'\\]|\\.[^' ]{0,9})'"
# These hold a file name, in which any character may occur.
LOCATED = rf"[{{\[][a-z][a-z -]*@.{{1,4096}}?{POSITION}(?: \(#\d+\))?[}}\]]|<impl at .{{1,4096}}?{POSITION}>"

_ATOM = rf"{STRING}|{CHAR}|{LOCATED}|->|=>| <<?=? | >>?=? "
_BRACKETS = re.compile(rf"{_ATOM}|([(\[{{<])|([)\]}}>])")
_NESTING = re.compile(r"""[(\[{<"']""")


@cache
def _scanner(separator: str) -> re.Pattern[str]:
    return re.compile(rf"{_ATOM}|([(\[{{<])|([)\]}}>])|({re.escape(separator)})")


def closing(text: str, start: int) -> int:
    """The index of the bracket that closes the one at `start`."""
    depth = 0
    for token in _BRACKETS.finditer(text, start):
        if token.lastindex == 1:
            depth += 1
        elif token.lastindex == 2:
            depth -= 1
        if depth <= 0:
            return token.end() - 1
    raise MirError(f"unbalanced brackets in {quote(text)}")


def find(text: str, separator: str, start: int = 0) -> int:
    """The index of the first `separator` at the top level, or -1."""
    first = text.find(separator, start)
    if first < 0 or not _NESTING.search(text, start, first):
        return first
    depth = 0
    for token in _scanner(separator).finditer(text, start):
        if token.lastindex == 1:
            depth += 1
        elif token.lastindex == 2:
            depth -= 1
        elif token.lastindex == 3 and depth == 0:
            return token.start()
    return -1


def split(text: str, separator: str = ",") -> list[str]:
    """The stripped, non-empty parts between top-level separators."""
    if separator not in text or not _NESTING.search(text):
        parts = text.split(separator)
    else:
        parts, depth, start = [], 0, 0
        for token in _scanner(separator).finditer(text):
            if token.lastindex == 1:
                depth += 1
            elif token.lastindex == 2:
                depth -= 1
            elif token.lastindex == 3 and depth == 0:
                parts.append(text[start : token.start()])
                start = token.end()
        parts.append(text[start:])
    return [stripped for part in parts if (stripped := part.strip())]


def last_group(text: str) -> int:
    """The index of the bracket that opens the group with which `text` ends."""
    depth, opened = 0, -1
    for token in _BRACKETS.finditer(text):
        if token.lastindex == 1:
            if depth == 0:
                opened = token.start()
            depth += 1
        elif token.lastindex == 2:
            depth -= 1
    if depth or opened < 0:
        raise MirError(f"unbalanced brackets in {quote(text)}")
    return opened


def quote(text: str) -> str:
    return f"`{text}`" if len(text) <= 120 else f"`{text[:120]}...`"
