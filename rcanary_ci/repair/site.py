"""A finding, seen in the syntax tree and in the MIR at once. Proposals start from here."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from tree_sitter import Node

from rcanary_ci.analysis.foreign.pairs import Pairs
from rcanary_ci.analysis.settings import Settings, is_named
from rcanary_ci.cargo.files import read_regular
from rcanary_ci.mir.dump import CrateDump
from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.flow import place_type
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.types import Pointer, Type
from rcanary_ci.mir.program import Program
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change, Document
from rcanary_ci.repair.safety.edit import ForeignPair
from rcanary_ci.report.finding import Finding
from rcanary_ci.source import text_of
from rcanary_ci.span import Span

TO_POINTER = ("Box::into_raw", "CString::into_raw", "Rc::into_raw", "Arc::into_raw")
TO_REFERENCE = ("Box::leak", "Vec::leak", "String::leak", "PathBuf::leak", "OsString::leak")


class Source(NamedTuple):
    """A call of std's that releases `owner`. `kind` is the type or the module that it belongs to."""

    call: Node
    owner: Node
    kind: str


class Draft(NamedTuple):
    """A repair that is not checked yet. `owners` name the variables that keep what the old code released.

    One that `is_revert` undoes the whole of a change, so that the code is the base's again.
    """

    title: str
    document: Document
    changes: Sequence[Change]
    owners: Sequence[str] = ()
    is_revert: bool = False


class Variable(NamedTuple):
    name: str
    ty: Type
    node: Node


class Codebase:
    """One revision. A file is read once, so all its repairs refer to the same text."""

    def __init__(self, root: Path, program: Program, settings: Settings, dumps: Iterable[CrateDump]) -> None:
        self.root = root
        self.program = program
        self.settings = settings
        self.dumps = {dump.key: dump for dump in dumps}
        self._documents: dict[str, Document] = {}
        self._by_line = cache(self._index_lines)

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self.program, self.settings)

    def pair_of(self, callee: ops.FnRef) -> ForeignPair | None:
        """If the analysis takes the callee for a C constructor that makes one new object."""
        made = self.pairs.constructor(callee) if self.program.is_foreign(callee) else None
        if (
            made is None
            or made.fills
            or made.also
            or made.counts is not None
            or made.unless_given is not None
        ):
            return None
        is_known = any(is_named(callee.path, frozenset([name])) for name, _ in self.settings.constructors)
        return ForeignPair(callee.name, made.destructor.rpartition("::")[2], made.out, is_known)

    def __getitem__(self, path: str) -> Document:
        if path not in self._documents:
            self._documents[path] = Document(path, read_regular(self.root / path, follow=True) or b"")
        return self._documents[path]

    @cached_property
    def _by_path(self) -> dict[str, list[Function]]:
        found: dict[str, list[Function]] = {}
        for function in self.program.functions():
            found.setdefault(function.span.path, []).append(function)
        return found

    def crates_with(self, paths: Iterable[str]) -> list[CrateDump]:
        """Those that have these files, and those that depend on them."""
        keys = list(dict.fromkeys(key for path in paths for key in self._users.get(path, ())))
        for key in keys:
            keys += [user for user in self._users.get(key, ()) if user not in keys]
        return [self.dumps[key] for key in sorted(keys)]

    @cached_property
    def _users(self) -> dict[str, list[str]]:
        """The crates that use a file or a crate, by its path or its key."""
        found: dict[str, list[str]] = {}
        for key, dump in self.dumps.items():
            for used in (*self.program.sources(key), *dump.dependencies.values()):
                found.setdefault(used, []).append(key)
        return found

    def functions_in(self, path: str) -> list[Function]:
        return self._by_path.get(path, [])

    def _index_lines(self, path: str) -> dict[int, list[Function]]:
        found: dict[int, list[Function]] = {}
        for function in self.functions_in(path):
            for line in range(function.span.line, function.span.end_line + 1):
                found.setdefault(line, []).append(function)
        return found

    def functions_on(self, path: str, line: int) -> list[Function]:
        return self._by_line(path).get(line, [])

    def function_at(self, span: Span) -> Function | None:
        around = [each for each in self.functions_on(span.path, span.line) if each.span.contains(span)]
        return max(around, key=lambda function: (function.span[1:3], len(function.id)), default=None)

    def body(self, function: Function | None) -> ops.Body | None:
        try:
            return self.program.body(function) if function else None
        except MirError:
            return None

    def calls(self, function: Function | None) -> Iterator[tuple[ops.Call, Type | None]]:
        """Each with the type of its result."""
        body = self.body(function)
        types = [local.ty for local in body.locals] if body else []
        for block in body.blocks if body else ():
            if isinstance(call := block.terminator, ops.Call) and not block.cleanup and not call.expansion:
                yield call, place_type(types, call.destination)

    def call_at(self, span: Span) -> ops.Call | None:
        return next((call for call, _ in self.calls(self.function_at(span)) if call.span == span), None)

    def parameters(self, document: Document, call: Node) -> Sequence[Type]:
        made = self.call_at(document.span(call.start_byte, call.end_byte))
        signature = made.callee.signature if made and isinstance(made.callee, ops.FnRef) else None
        return signature.params if signature else ()

    def assigned_type(self, document: Document, assignment: Node) -> Type | None:
        span = document.span(assignment.start_byte, assignment.end_byte)
        if body := self.body(self.function_at(span)):
            for statement in (statement for block in body.blocks for statement in block.statements):
                if isinstance(statement, ops.Assign) and statement.span == span:
                    return place_type([local.ty for local in body.locals], statement.place)
        return None

    def variables(self, function: Function | None) -> Iterator[Variable]:
        body = self.body(function)
        for local in body.locals[1:] if body else ():
            node = self[local.span.path].node_at(local.span) if local.name else None
            if local.name and node and (names := syntax.mentions(node, local.name)):
                yield Variable(local.name, local.ty, names[0])

    def block_of(self, function: Function) -> Node | None:
        node = self[function.span.path].node_at(function.span)
        return syntax.child(node, "body") if node and node.type == "function_item" else None


@dataclass
class Site:
    code: Codebase
    finding: Finding

    @property
    def document(self) -> Document:
        return self.code[self.finding.source.span.path]

    @cached_property
    def function(self) -> Function | None:
        return self.code.function_at(self.finding.source.span)

    @property
    def edition(self) -> str:
        return self.code.dumps[self.function.crate].edition if self.function else "2021"

    @cached_property
    def call(self) -> Node | None:
        """The source, unless it is in a macro."""
        node = self.document.node_at(self.finding.source.span)
        return node if node and node.type == "call_expression" else None

    @cached_property
    def callee(self) -> ops.FnRef | None:
        call = self.code.call_at(self.finding.source.span)
        return call.callee if call and isinstance(call.callee, ops.FnRef) else None

    @cached_property
    def binding(self) -> tuple[Node, str] | None:
        """The `let` that is given the source's result, and its name, unless an inner block reuses that."""
        found = syntax.binding(syntax.with_wrappers(self.call, casts=True)) if self.call else None
        for use in syntax.uses(*found) if found else ():
            around = self.code.function_at(self.document.span(*use.byte_range))
            if any(each.node == use for each in self.code.variables(around)):
                return None
        return found

    def source(self, *names: str) -> Source | None:
        """If it is one of these functions of std, named by the last two segments of the path."""
        segments = self.callee.path.split("::") if self.callee else [""]
        if self.call and segments[0] == "std" and "::".join(segments[-2:]) in names:
            return Source(self.call, syntax.operands(self.call)[0], segments[-2])
        return None

    def declaration_of(self, name: Node) -> Node | None:
        """The variable's name where it is declared, if the node is one."""
        namesakes = (each.node for each in self.code.variables(self.function) if each.name == text_of(name))
        earlier = (node for node in namesakes if node.start_byte < name.start_byte)
        return max(earlier, key=lambda node: node.start_byte, default=None)

    def is_lost_in(self, document: Document, node: Node) -> bool:
        spans = (step.span for step in self.finding.lost if step.span.path == document.path)
        return any(
            s < node.end_byte and node.start_byte < e <= node.end_byte + 1
            for s, e in map(document.range, spans)
        )

    def helpers(self) -> Iterator[Function]:
        """The functions to which that of the source may give a raw pointer."""
        program = self.code.program
        for callee in filter(program.is_own, program.callees(self.function) if self.function else ()):
            signature = program.signature(callee)
            if signature and any(isinstance(ty, Pointer) and ty.raw for ty in signature.params):
                yield callee

    def functions(self) -> list[Function]:
        """Those that the finding mentions, the source's first."""
        spans = [step.span for step in self.finding.steps()] + list(self.finding.involved)
        return list(dict.fromkeys(filter(None, map(self.code.function_at, spans))))

    def is_destructor(self, function: Function) -> bool:
        return self.code.program.declaration(function).trait == "std::ops::Drop"


Proposal = Callable[[Site], Iterator[Draft]]
