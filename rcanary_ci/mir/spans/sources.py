"""What only the source text knows: where macros are defined and invoked, and where items stand."""

from __future__ import annotations

import hashlib
import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache, cached_property
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from rcanary_ci.mir.expanded.skeleton import LITERAL, comment_end
from rcanary_ci.mir.spans.nesting import enclosing, outermost
from rcanary_ci.source import words
from rcanary_ci.span import Span

_NAME = rb"(?:r#)?(\$?[\w\x80-\xff]++)"
_NOISE = re.compile(rb"//[^\n]*+|/\*|" + LITERAL, re.DOTALL)
_BLANK = bytes(10 if byte == 10 else 32 for byte in range(256))
_BANG = re.compile(rb"!\s*+(?:" + _NAME + rb"\s*+)?[(\[{]")
_MACRO_PATH = re.compile(rb"(?:(?:::)?\$?\w++::)*+" + _NAME + rb"\Z")
_BRACKETS = {ord(pair[0]): re.compile(b"[%s]" % re.escape(pair.encode())) for pair in ("()", "[]", "{}")}
_KEYWORDS = frozenset(b"if while match return in else break mut as".split())
_DATA_ITEM = re.compile(rb"\b(?:struct|enum|union|type|static(?:\s++(?:mut|ref))?|const)\s++" + _NAME)
_OPENING = re.compile(rb"[(\[{]")
_RULES_END = re.compile(rb"[\s;]*[)\]}]")
_ITEM_PART = re.compile(rb"[;(\[{]")
_QUALIFIERS = re.compile(
    r'(?:\b(?:pub(?:\s*\([^()]*\))?|const|async|unsafe|default|extern(?:\s*"[^"]*")?)\s+)*\Z'
)
_SPELLS_ITEMS = re.compile(r"\b(?:fn|struct|enum|union|impl|static|mod|use)\s")
_LONGEST_SIGNATURE = 200


class Named(NamedTuple):
    """A macro's definition or invocation, or a data item."""

    span: Span
    name: str


class Reach(NamedTuple):
    """The macros that an invocation leads to: how often it expands each of the workspace, and the others."""

    own: Mapping[str, int]
    outside: Sequence[str]


class SourceFile:
    def __init__(self, path: str, content: bytes) -> None:
        self.path = path
        self._content = content.removeprefix(b"\xef\xbb\xbf")

    @cached_property
    def digest(self) -> bytes:
        return hashlib.sha1(self._content, usedforsecurity=False).digest()

    @cached_property
    def lines(self) -> list[str]:
        return self._content.decode(errors="replace").split("\n")

    def text(self, span: Span) -> str:
        lines = self.lines[span.line - 1 : span.end_line]
        if lines:
            lines[-1] = lines[-1][: span.end_column - 1]
            lines[0] = lines[0][span.column - 1 :]
        return "\n".join(lines)

    def item_start(self, name: str, inside: Span, end: Span) -> tuple[int, int] | None:
        """Where the item starts that has `inside` in its signature, and ends with `end`."""
        if not 0 < inside.line <= end.end_line <= len(self.lines):
            return None
        if self.lines[end.end_line - 1][end.end_column - 2 : end.end_column - 1] not in ("}", ";"):
            return None
        for number in range(inside.line, max(inside.line - _LONGEST_SIGNATURE, 0), -1):
            line = self.lines[number - 1]
            if number == inside.line:
                line = line[: inside.column]
            for match in reversed(list(_ITEM_KEYWORD.finditer(line))):
                if match[1] == name or match[1].startswith("$"):
                    before = "\n".join([*self.lines[max(number - 2, 0) : number - 1], line[: match.start()]])
                    qualifiers = _QUALIFIERS.search(before, max(len(before) - 120, 0))
                    before = before[: qualifiers.start()] if qualifiers else before
                    above = number > 1 and "\n" not in before
                    return number - above, len(before.rpartition("\n")[2]) + 1
        return None

    @cached_property
    def _code(self) -> bytes:
        """The content with comments and literals blanked out."""
        content, at = self._content, 0
        parts: list[bytes] = []
        while token := _NOISE.search(content, at):
            end = comment_end(content, token.end()) if token[0] == b"/*" else token.end()
            parts += (content[at : token.start()], content[token.start() : end].translate(_BLANK))
            at = end
        return b"".join([*parts, content[at:]])

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self._content.split(b"\n"))]

    def _position(self, offset: int) -> tuple[int, int]:
        line = bisect_right(self._line_starts, offset)
        return line, len(self._content[self._line_starts[line - 1] : offset].decode(errors="replace")) + 1

    def _named(self, name: bytes, start: int, end: int) -> Named:
        return Named(
            Span(self.path, *self._position(start), *self._position(end)), name.decode(errors="replace")
        )

    def _group_end(self, start: int) -> int:
        code, depth = self._code, 0
        for bracket in _BRACKETS[code[start]].finditer(code, start):
            depth += 1 if bracket[0][0] == code[start] else -1
            if depth == 0:
                return bracket.end()
        return len(code)

    @cached_property
    def _macros(self) -> tuple[list[Named], list[Named]]:
        definitions, invocations, code = [], [], self._code
        for bang in _BANG.finditer(code):
            before = code[max(bang.start() - 120, 0) : bang.start()]
            word = before.rstrip()
            path = _MACRO_PATH.search(word, len(word.rstrip(_PATH_BYTES)))
            if path is None or path[1] in _KEYWORDS:
                continue
            start = bang.start() - len(before) + path.start()
            if path[1] == b"macro_rules" and bang[1]:
                definitions.append(self._named(bang[1], start, self._group_end(bang.end() - 1)))
            elif not bang[1]:
                invocations.append(self._named(path[1], start, self._group_end(bang.end() - 1)))
        return definitions, invocations

    @cached_property
    def macro_definitions(self) -> Sequence[Named]:
        return self._macros[0] if b"macro_rules" in self._content else ()

    @property
    def invocations(self) -> Sequence[Named]:
        return self._macros[1]

    def invocations_in(self, span: Span) -> Sequence[Named]:
        first = bisect_left(self.invocations, span[1:3], key=_start)
        return self.invocations[first : bisect_left(self.invocations, span[3:], key=_start)]

    def has_one_rule(self, macro: Named) -> bool:
        at = self._offset(macro.span)
        for group in ("rules", "pattern", "body"):
            opening = _OPENING.search(self._code, at)
            if opening is None:
                return True
            at = opening.end() if group == "rules" else self._group_end(opening.start())
        return _RULES_END.match(self._code, at) is not None

    def _offset(self, span: Span) -> int:
        return self._line_starts[span.line - 1] + len(self.lines[span.line - 1][: span.column - 1].encode())

    def block_around(self, span: Span) -> Span | None:
        """The innermost braces around an item."""
        if not 0 < span.line <= len(self.lines):
            return None
        opened = []
        for brace in _BRACKETS[ord("{")].finditer(self._code, 0, self._offset(span)):
            if brace[0] == b"{":
                opened.append(brace.start())
            elif opened:
                opened.pop()
        return self._named(b"", opened[-1], self._group_end(opened[-1])).span if opened else None

    def invocations_around(self, span: Span) -> list[Span]:
        """The outermost first."""
        around = enclosing(self._outermost_invocations, span)
        inside = self.invocations_in(around) if around else ()
        return [call.span for call in inside if call.span.contains(span)]

    @cached_property
    def _outermost_invocations(self) -> list[Span]:
        return outermost(call.span for call in self.invocations)

    def macro_around(self, span: Span) -> Named | None:
        """The innermost macro definition that holds the span."""
        return next((macro for macro in reversed(self.macro_definitions) if macro.span.contains(span)), None)

    def data_names(self, first_line: int, last_line: int) -> set[str]:
        """The names of the types, constants and statics that these lines help to define."""

        def touched(items: Sequence[Named]) -> list[Named]:
            return [
                item for item in items if item.span.line <= last_line and first_line <= item.span.end_line
            ]

        names = {item.name for item in touched(self.data_items)}
        # What a macro defines is named in its invocation, unless that only wraps items that we see.
        makers = {macro.name for macro in touched(self.macro_definitions) if self._makes_data(macro)}
        for call in touched(self.invocations):
            if _SPELLS_ITEMS.search(self.text(call.span)) is None and self._is_item(call):
                names |= words(self.text(call.span))
        for call in self.invocations:
            if call.name in makers:
                names |= words(self.text(call.span))
        return names

    def _makes_data(self, macro: Named) -> bool:
        return any(item.name.startswith("$") and macro.span.contains(item.span) for item in self.data_items)

    def _is_item(self, call: Named) -> bool:
        """An invocation that starts its line, as one that makes items does."""
        return not self.lines[call.span.line - 1][: call.span.column - 1].strip()

    @cached_property
    def data_items(self) -> Sequence[Named]:
        """Types, aliases, constants and statics, each with the attributes above it."""
        items, code = [], self._code
        for item in _DATA_ITEM.finditer(code):
            if (
                code[max(item.start() - 8, 0) : item.start()]
                .rstrip()
                .endswith((b"*", b"'", b"<", b",", b"raw"))
            ):
                continue
            if item[1] in (b"fn", b"unsafe", b"extern", b"async"):
                continue
            end, is_value = item.end(), item[0].startswith((b"static", b"const"))
            while part := _ITEM_PART.search(code, end):
                end = part.end() if part[0] == b";" else self._group_end(part.start())
                if part[0] == b";" or (part[0] == b"{" and not is_value):
                    break
            previous = max(code.rfind(char, 0, item.start()) for char in (b";", b"{", b"}")) + 1
            start = item.start() - len(code[previous : item.start()].lstrip())
            items.append(self._named(item[1], start, end))
        return items


_ITEM_KEYWORD = re.compile(r"\b(?:fn|const|static(?:\s+mut)?)\s+(?!fn\b)(?:r#)?(\$?\w+)")
_PATH_BYTES = bytes(byte for byte in range(256) if byte > 127 or chr(byte).isalnum() or chr(byte) in "_:$#")


def _start(named: Named) -> tuple[int, int]:
    return named.span.line, named.span.column


class Sources:
    """The files that the workspace's targets were compiled from, by the path that spans have for them."""

    def __init__(
        self, paths: Collection[str], normalise: Callable[[Path], str], read: Callable[[str], bytes | None]
    ) -> None:
        self.normalise = normalise
        self._paths = paths
        self._read = read
        self._files: dict[str, SourceFile | None] = {}
        self._macro_calls = cache(self._read_macro_calls)
        self.reach = cache(self._reach)

    def has(self, path: str) -> bool:
        return path in self._paths

    def file(self, path: str) -> SourceFile | None:
        if path not in self._files:
            content = self._read(path) if path in self._paths else None
            self._files[path] = None if content is None else SourceFile(path, content)
        return self._files[path]

    def files(self, paths: Iterable[str]) -> list[SourceFile]:
        return [file for path in paths if (file := self.file(path))]

    def text(self, span: Span) -> str:
        file = self.file(span.path)
        return file.text(span) if file else ""

    def macro_at(self, span: Span) -> str | None:
        """The macro whose body holds the span; None for one from outside the workspace."""
        file = self.file(span.path)
        macro = file.macro_around(span) if file else None
        return macro.name if macro else None

    def _reach(self, paths: frozenset[str], invoked: str) -> Reach:
        calls = self._macro_calls(paths)
        queue, counts = [invoked], {invoked: 1}
        for name in queue:
            for callee, count in calls.get(name, {}).items():
                if callee not in counts:
                    queue.append(callee)
                if callee != name:
                    counts[callee] = counts.get(callee, 0) + counts[name] * count
        own = {name: count for name, count in counts.items() if name in calls}
        return Reach(own, [name for name in counts if name not in calls])

    def _read_macro_calls(self, paths: frozenset[str]) -> dict[str, Counter[str]]:
        """The macros that each macro invokes. Of several rules, any one may apply."""
        calls: dict[str, Counter[str]] = {}
        for file in self.files(sorted(paths)):
            for macro in file.macro_definitions:
                invoked = [call.name for call in file.invocations_in(macro.span)]
                counts = Counter(invoked if file.has_one_rule(macro) else dict.fromkeys(invoked).keys())
                calls[macro.name] = calls.get(macro.name, Counter()) | counts
        return calls
