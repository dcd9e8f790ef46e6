"""Finds a program's functions and types by place and by name, as a diff refers to them.

Names are matched as text, which can find too much. That widens the scope, and never decides a verdict.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property

from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import Program
from rcanary_ci.source import SourceTree, tokens, words
from rcanary_ci.span import LineIndex, Span, whole_lines

_MACRO = re.compile(r"macro_rules\s*!\s*(?:r#)?(\w+)")
_STATIC = re.compile(r"static(?<!['\w]static)\s+(?:mut\s+|ref\s+)?(\w+)\s*:")
_BRACKET = re.compile(r"""//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'|[][(){}]""", re.DOTALL)


def own_name(function: Function) -> str:
    """The last segment of its path. A closure has that of the function around it."""
    segments = reversed(function.id.split("::"))
    return (
        next((name for name in segments if not name.startswith("{")), "").removeprefix("r#").partition("#")[0]
    )


class Lookup:
    def __init__(self, program: Program, sources: SourceTree) -> None:
        self.program = program
        self.sources = sources
        self._definition = cache(self._read_definition)
        self._by_line = cache(self._index_lines)
        self._by_path: dict[str, list[Function]] = defaultdict(list)
        self._by_name: dict[str, list[Function]] = defaultdict(list)
        for function in program.functions():
            self._by_path[function.span.path].append(function)
            self._by_name[own_name(function)].append(function)

    @cached_property
    def paths(self) -> frozenset[str]:
        return frozenset(self.program.sources())

    def in_file(self, path: str) -> Sequence[Function]:
        return self._by_path.get(path, ())

    def named(self, name: str) -> Sequence[Function]:
        return self._by_name.get(name, ())

    def overlapping(self, path: str, first: int, last: int) -> list[Function]:
        return self._by_line(path).overlapping([whole_lines(path, first, last)])

    def _index_lines(self, path: str) -> LineIndex[Function]:
        index: LineIndex[Function] = LineIndex()
        for function in self.in_file(path):
            index.add(function, [function.span])
        return index

    def naming(self, name: str, paths: Iterable[str] | None = None) -> set[Function]:
        """The functions whose text holds the name, or a macro that does."""
        found: set[Function] = set()
        pending, seen = [(name, paths)], {name}
        while pending:
            for path, line in self._occurrences(*pending.pop()):
                found.update(self.overlapping(path, line, line))
                for macro, span in self._macros_in.get(path, ()):
                    if span.line <= line <= span.end_line and macro not in seen:
                        seen.add(macro)
                        pending.append((macro, None))
        return found

    def made_by(self, macro: str) -> list[Function]:
        """The functions whose text lies in a macro's definition, or in that of one it invokes."""
        spans = [span for name in self._invoked((macro, "!")) for span in self._macros[name]]
        return [f for span in spans for f in self.overlapping(span.path, span.line, span.end_line)]

    def names_in(self, code: Sequence[str]) -> set[str]:
        """These tokens, and those in the definitions of the macros that they invoke."""
        return set(code).union(*map(self._definition, self._invoked(code)))

    def words_of(self, function: Function) -> set[str]:
        return self.names_in(tokens(self.sources[function.span.path].at(function.span)))

    def _invoked(self, code: Sequence[str]) -> set[str]:
        found: set[str] = set()
        pending, passed = [code], set(code)
        while pending:
            text = pending.pop()
            names = {text[n - 1] for n, token in enumerate(text) if token == "!" and n}
            passed.update(text)
            if any(first == "$" and third == "!" for first, third in zip(text, text[2:], strict=False)):
                # `$name!` invokes a macro that was given as an argument.
                names |= passed
            more = (names & self._macros.keys()) - found
            found |= more
            pending += map(self._definition, more)
        return found

    def _read_definition(self, macro: str) -> tuple[str, ...]:
        return tokens("\n".join(self.sources[span.path].at(span) for span in self._macros[macro]))

    @cached_property
    def statics(self) -> frozenset[str]:
        """The names of statics, those of `thread_local!` and `lazy_static!` too."""
        return frozenset(name for path in self.paths for name in _STATIC.findall(self.sources[path].text))

    def types(self, names: Iterable[str]) -> set[str]:
        """The full names of the workspace's types that have one of these last segments."""
        return {full for name in names for full in self._types.get(name, ())}

    @cached_property
    def _types(self) -> dict[str, list[str]]:
        types = defaultdict(list)
        for crate in {function.crate for function in self.program.functions()}:
            for name in self.program.type_names(crate):
                types[name.rpartition("::")[2].partition("#")[0]].append(name)
        return types

    def _occurrences(self, name: str, paths: Iterable[str] | None) -> Iterator[tuple[str, int]]:
        for path in self.paths if paths is None else paths:
            file = self.sources[path]
            if name in file.text:
                for number, line in enumerate(file.lines, 1):
                    if name in line and name in words(line) and not line.lstrip().startswith("//"):
                        yield path, number

    @cached_property
    def _macros_in(self) -> dict[str, list[tuple[str, Span]]]:
        return {path: list(_macro_definitions(path, self.sources[path].text)) for path in self.paths}

    @cached_property
    def _macros(self) -> dict[str, list[Span]]:
        macros = defaultdict(list)
        for definitions in self._macros_in.values():
            for name, span in definitions:
                macros[name].append(span)
        return dict(macros)


def _macro_definitions(path: str, text: str) -> Iterator[tuple[str, Span]]:
    """Matching brackets is enough here, and spares parsing every file of the workspace."""
    for match in _MACRO.finditer(text):
        depth, end = 0, match.end()
        for bracket in _BRACKET.finditer(text, match.end()):
            depth += (bracket[0] in "([{") - (bracket[0] in ")]}")
            end = bracket.end()
            if depth <= 0 and bracket[0] in ")]}":
                break
        line = text.count("\n", 0, match.start()) + 1
        end_line = line + text.count("\n", match.start(), end)
        yield match[1], Span(path, line, 1, end_line, end - text.rfind("\n", 0, end))
