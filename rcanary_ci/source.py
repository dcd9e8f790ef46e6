"""Rust source text: its lines as rustc counts them, its tokens, and its syntax tree."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from rcanary_ci.limits import SOURCE_FILE
from rcanary_ci.span import Span

if TYPE_CHECKING:
    from tree_sitter import Node, Parser

_TOKEN = re.compile(
    r"""//[^\n]*|/\*.*?\*/|[bc]?r(\#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'|\w+|\S""", re.DOTALL
)


def tokens(text: str) -> tuple[str, ...]:
    """Code without its comments and white space."""
    found = (match[0] for match in _TOKEN.finditer(text))
    return tuple(token for token in found if not token.startswith(("//", "/*")))


def words(text: str) -> frozenset[str]:
    """Every name that the text may refer to."""
    return frozenset(re.findall(r"\w+", text))


class SourceFile:
    """rustc drops a byte-order mark, and ends lines at line feeds only."""

    def __init__(self, data: bytes) -> None:
        self.text = data.decode("utf-8-sig", errors="replace").replace("\r\n", "\n")

    @cached_property
    def lines(self) -> list[str]:
        return self.text.removesuffix("\n").split("\n")

    @cached_property
    def tree(self) -> Node:
        return parse(self.text.encode())

    def line(self, number: int) -> str:
        return self.lines[number - 1] if 0 < number <= len(self.lines) else ""

    def between(self, first: int, last: int) -> str:
        return "\n".join(self.lines[max(0, first - 1) : last])

    def at(self, span: Span) -> str:
        text = self.between(span.line, span.end_line)
        beyond = max(0, len(self.line(span.end_line)) - span.end_column + 1)
        return text[max(0, span.column - 1) : len(text) - beyond]

    def line_span(self, path: str, number: int) -> Span:
        """The line without its indentation."""
        line = self.line(number).rstrip()
        return Span(path, number, len(line) - len(line.lstrip()) + 1, number, len(line) + 1)


class SourceTree:
    """The files under `root`, each read once. One that cannot be read is empty."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._files: dict[str, SourceFile] = {}

    def __getitem__(self, path: str) -> SourceFile:
        if path not in self._files:
            file = self.root / path
            try:
                self._files[path] = SourceFile(SOURCE_FILE.read(file) if file.is_file() else b"")
            except OSError:
                self._files[path] = SourceFile(b"")
        return self._files[path]

    def relative(self, file: Path) -> str:
        return (file.relative_to(self.root) if file.is_relative_to(self.root) else file).as_posix()

    def real_path(self, file: Path) -> str:
        """A file's path as spans give it, with the links that stay inside the root followed."""
        real = file.resolve()
        return self.relative(real if real.is_relative_to(self.root) else file)


def parse(code: bytes) -> Node:
    return _parser().parse(code).root_node


def text_of(node: Node | None) -> str:
    return node.text.decode(errors="replace") if node is not None and node.text else ""


def lines_of(node: Node) -> tuple[int, int]:
    """The first and the last line. A doc comment's node includes its line feed."""
    (first, _), (last, column) = node.start_point, node.end_point
    return first + 1, max(first + 1, last + (column > 0))


def walk(node: Node) -> Iterator[Node]:
    """The named nodes in order, without recursion, which generated code would overflow."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(node.named_children)


@cache
def _parser() -> Parser:
    import tree_sitter
    import tree_sitter_rust

    return tree_sitter.Parser(tree_sitter.Language(tree_sitter_rust.language()))
