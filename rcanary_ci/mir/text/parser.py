"""Reads one body from the text that `-Zdump-mir` writes."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cache, partial

from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.flow import successors
from rcanary_ci.mir.ir.ops import (
    Assert,
    Assign,
    Block,
    Body,
    Call,
    Drop,
    Exit,
    Goto,
    InlineAsm,
    Local,
    Operand,
    Place,
    Statement,
    StorageDead,
    Switch,
    Terminator,
    Yield,
)
from rcanary_ci.mir.ir.types import Primitive
from rcanary_ci.mir.text.aggregates import repair_aggregates
from rcanary_ci.mir.text.context import Context
from rcanary_ci.mir.text.legacy import WrittenConstants, drop_and_replace, modernise_calls, name_constants
from rcanary_ci.mir.text.signatures import read_signature
from rcanary_ci.mir.text.syntax import CHAR, STRING, find, last_group, quote, split
from rcanary_ci.mir.text.values import NO_NOTES, Notes, ValueParser, literal, width
from rcanary_ci.span import Span

_IGNORED = (
    r"StorageLive\(|FakeRead\(|PlaceMention\(|AscribeUserType\(|Retag\(|Coverage::|ConstEvalCounter|nop;"
    r"|BackwardIncompatibleDropHint\(|backward incompatible drop|assume\("
)
_LINE = re.compile(
    r"\n    (?:bb(\d+)( \(cleanup\))?: \{"
    rf"|    (?!{_IGNORED})([^ /\n].*)"
    r"| ++// \+ (const_|literal|def_id): (.*))"
)
_SCOPE = re.compile(r"(?:return place )?(?:in )?scope \d+ at ")
_DECLARATION = re.compile(r"\n +(?:let (?:mut )?_(\d+): |debug (\S+) => _(\d+)(?=;))(.*)")
_STATIC = re.compile(r"\n(alloc\d+) \((?:extern )?static: (.*?)(?:, size: \d+.*|, error.*|\)\r?)(?=\n|$)")
_ALLOCATION = re.compile(r"\balloc\d+")
_ASSEMBLY = re.compile(r'(\n {8}(?:naked_)?asm!\()"(?s:.*?)"(?=, (?:in|out|lateout|const|sym|label|options))')
_EDGES = re.compile(r" -> (?:\[(.*)\]|bb(\d+)|unwind[\w ():]*)$")
_EDGE = re.compile(rf"({CHAR}|[\w:-]+?): bb(\d+)")
_LEGACY_CALL = re.compile(r"::(?:exchange_malloc|from_generator|identity_future)")
_UNNAMED_CONSTANT = re.compile(r"const _\b")
_MESSAGE = re.compile(STRING)
_ASSEMBLY_OPERAND = re.compile(r"(in|out|lateout|inout|inlateout)\(")
_EXITS = {
    "return": "return",
    "resume": "resume",
    "unreachable": "unreachable",
    "coroutine_drop": "cancel",
    "generator_drop": "cancel",
    "abort": "abort",
    "terminate": "abort",
}


@dataclass(slots=True)
class Line:
    """A statement or terminator that is not parsed yet."""

    text: str
    span: Span
    notes: Notes = NO_NOTES


@dataclass(slots=True)
class RawBlock:
    cleanup: bool
    lines: list[Line] = field(default_factory=list)


def parse_body(
    text: str, header: str, names: Context, extent: Span, written: WrittenConstants = lambda *_: ()
) -> Body:
    """The spans are those of the dump. Raises `MirError`, and nothing else, whatever the text."""
    try:
        return _BodyParser(names, extent).parse(text, header, written)
    except RecursionError:
        raise MirError("a type or expression is nested too deeply") from None
    except (ValueError, OverflowError) as error:
        raise MirError(f"a number cannot be read: {error}") from None


def without_allocations(text: str) -> str:
    """The body with its statics named. With threads, rustc numbers and lists allocations in any order."""
    last = text.find("\nalloc", text.rfind("\n    bb"))
    names = dict(_STATIC.findall(text))
    body = text if last < 0 else text[:last]
    return _ALLOCATION.sub(lambda found: names.setdefault(found[0], f"alloc{len(names)}"), body)


def _read_span(names: Context, comment: str) -> Span | None:
    scope = _SCOPE.match(comment)
    return names.span(comment[scope.end() :]) if scope else None


class _BodyParser:
    def __init__(self, names: Context, extent: Span) -> None:
        self._names = names
        self._extent = extent
        self._span = cache(partial(_read_span, names))  # A bound method would keep the lines alive.
        self._values: ValueParser
        self._raw: list[RawBlock] = []
        self._added: list[Block] = []

    def parse(self, text: str, header: str, written: WrittenConstants) -> Body:
        if "\r\n" in text:
            text = text.replace("\r\n", "\n")
        start = text.find("\n    bb0")
        if "asm!(" in text:  # rustc prints the template as it is, with its line breaks and quotes.
            text = _ASSEMBLY.sub(r'\1""', text)
        end = text.find("\n}\n", max(start, 0))
        if not header or start < 0 or end < 0:
            raise MirError("the dump holds no complete body")
        arguments = read_signature(header, self._names.type).params if header.startswith("fn ") else ()
        locals_ = self._locals(
            text[:start], {n + 1: Local(ty, None, self._extent) for n, ty in enumerate(arguments)}
        )
        statics = dict(_STATIC.findall(text, end))
        types = [local.ty for local in locals_]
        self._values = ValueParser(self._names, types, statics)
        self._raw = self._split(text, start, end)
        if _UNNAMED_CONSTANT.search(text):
            for line in (line for block in self._raw for line in block.lines if "const _" in line.text):
                line.text = name_constants(line.text, line.span, line.notes.constants, written)
        blocks = [self._block(block) for block in self._raw] + self._added
        for block in blocks:
            for target in successors(block.terminator):
                if target >= len(blocks):
                    raise MirError(f"bb{target} is jumped to but not defined")
        if _LEGACY_CALL.search(text):
            blocks = modernise_calls(blocks, types)
        return Body(locals_, len(arguments), tuple(repair_aggregates(blocks, text, self._values)))

    def _code_and_span(self, line: str) -> tuple[str, Span]:
        code, found, comment = line.rpartition(" // ")  # The last one, since a string may imitate it.
        span = self._span(comment)
        if not found or span is None:
            code, span = self._at_odd_path(line)
        return code.rstrip()[:-1], span

    def _at_odd_path(self, line: str) -> tuple[str, Span]:
        """For a file name that holds ` // ` itself."""
        for scope in reversed(list(_SCOPE.finditer(line))):
            if line.endswith(" // ", 0, scope.start()):
                return line[: scope.start() - 4], self._names.span(line[scope.end() :])
        raise MirError(f"no source position follows {quote(line)}")

    def _locals(self, text: str, found: dict[int, Local]) -> tuple[Local, ...]:
        variables: dict[int, tuple[str, Span]] = {}
        for declared, name, named, rest in _DECLARATION.findall(text):
            ty, span = self._code_and_span(rest)
            if declared:
                found[int(declared)] = Local(
                    self._names.type(ty.partition(" as UserTypeProj")[0]), None, span
                )
            else:
                variables.setdefault(int(named), (name.removeprefix("r#"), span))
        if not found or max(found) != len(found) - 1:
            raise MirError("the locals are not numbered in sequence")
        for number, (name, span) in variables.items():
            if number in found:
                found[number] = Local(found[number].ty, name, span)
        return tuple([found[number] for number in range(len(found))])

    def _split(self, text: str, start: int, end: int) -> list[RawBlock]:
        blocks: list[RawBlock] = []
        line = None
        for number, cleanup, code, label, note in _LINE.findall(text, start, end):
            if number:
                if int(number) != len(blocks):
                    raise MirError("the blocks are not numbered in sequence")
                blocks.append(RawBlock(bool(cleanup)))
            elif code and blocks:
                line = Line(*self._code_and_span(code))
                blocks[-1].lines.append(line)
            elif label and line is not None:
                if line.notes is NO_NOTES:
                    line.notes = Notes(line.span)
                if label == "def_id":
                    line.notes.closure = note.partition("]::")[2].removesuffix(")")
                else:
                    ty, _, value = note.removeprefix("Const { ty: ").partition(", val: ")
                    line.notes.constants.append((ty, value))
        if not blocks:
            raise MirError("the dump holds no blocks")
        return blocks

    def _block(self, block: RawBlock) -> Block:
        if not block.lines:
            raise MirError("a block has no terminator")
        statements = tuple([self._statement(line) for line in block.lines[:-1]])
        return Block(statements, self._terminator(block.lines[-1], block.cleanup), block.cleanup)

    def _assignment(self, text: str) -> tuple[Place, str]:
        at = find(text, " = ")
        if at < 0:
            raise MirError(f"unknown statement {quote(text)}")
        return self._values.place(text[:at]), text[at + 3 :]

    def _statement(self, line: Line) -> Statement:
        if line.text.startswith("StorageDead(_"):
            return StorageDead(self._values.local(line.text[13:-1]), line.span)
        place, value = self._assignment(line.text)
        return Assign(place, self._values.rvalue(value, line.notes, place), line.span)

    def _terminator(self, line: Line, cleanup: bool) -> Terminator:
        text, span, notes = line.text, line.span, line.notes
        edges: dict[str, int] = {}
        if match := _EDGES.search(text, max(text.rfind(" -> "), 0)):
            text = text[: match.start()]
            edges = {"": int(match[2])} if match[2] else {k: int(v) for k, v in _EDGE.findall(match[1] or "")}
        word, _, inner = text.partition("(")
        inner = inner[:-1]
        unwind = edges.get("unwind")
        if word in _EXITS:
            return Exit(_EXITS[word], span)
        if word in ("goto", "falseEdge", "falseUnwind"):
            return Goto(_edge(edges, "real"), span)
        if word == "drop":
            return Drop(self._values.place(inner), _edge(edges, "return"), unwind, span)
        if word == "replace":
            place, _, value = inner.partition(" <- ")
            drop, blocks = drop_and_replace(
                self._values.place(place),
                self._values.operand(value, notes),
                (_edge(edges, "return"), unwind),
                span,
                cleanup,
                len(self._raw) + len(self._added),
            )
            self._added += blocks
            return drop
        if word == "switchInt":
            cases = [
                (_bits(label), block) for label, block in edges.items() if label not in ("otherwise", "")
            ]
            return Switch(self._values.operand(inner, notes), tuple(cases), _edge(edges, "otherwise"), span)
        if word == "assert":
            condition = inner[: max(find(inner, ", "), 0)]
            message = _MESSAGE.search(inner, len(condition))
            operand = self._values.operand(condition.removeprefix("!"), notes)
            expected = not condition.startswith("!")
            return Assert(
                operand, expected, message[0][1:-1] if message else "", _edge(edges, "success"), unwind, span
            )
        if word in ("asm!", "naked_asm!"):
            return self._assembly(inner, tuple(edges.values()), line)
        destination, call = self._assignment(text)
        if call.startswith("yield("):
            return Yield(destination, _edge(edges, "resume"), edges.get("drop"), span)
        if not call.endswith(")"):
            raise MirError(f"unknown terminator {quote(text)}")
        opening = last_group(call)
        callee = self._values.operand(call[:opening], notes)
        args = self._values.operands(call[opening + 1 : -1], notes)
        # A lone edge has no label. If it enters the cleanup blocks, the callee never returns.
        if not cleanup and edges.get("", len(self._raw)) < len(self._raw) and self._raw[edges[""]].cleanup:
            return Call(destination, callee, args, None, edges[""], span)
        return Call(destination, callee, args, edges.get("return", edges.get("")), unwind, span)

    def _assembly(self, text: str, targets: tuple[int, ...], line: Line) -> InlineAsm:
        inputs: list[Operand] = []
        outputs: list[Place] = []
        for part in split(text):
            if direction := _ASSEMBLY_OPERAND.match(part):
                value = part[find(part, " ") + 1 :]
                read, _, written = (
                    value.partition(" => ") if direction[1].startswith("in") else ("", "", value)
                )
                if read:
                    inputs.append(self._values.operand(read, line.notes))
                if written not in ("", "_"):
                    outputs.append(self._values.place(written))
        return InlineAsm(tuple(inputs), tuple(outputs), targets, line.span)


def _bits(label: str) -> int:
    """Older compilers label a case with a typed constant, such as `-1_i8`, `false` or `'a'`."""
    if label.isdecimal():
        return int(label)
    constant = literal(label)
    if constant is None or constant.value is None or not isinstance(constant.ty, Primitive):
        raise MirError(f"unknown case {quote(label)}")
    return constant.value % (1 << width(constant.ty.name)) if constant.value < 0 else constant.value


def _edge(edges: dict[str, int], label: str) -> int:
    target = edges.get(label, edges.get(""))
    if target is None:
        raise MirError(f"a terminator has no `{label}` edge")
    return target
