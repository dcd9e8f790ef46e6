"""`// rcanary: allow(RULE) reason`, which marks a leak as intended, or accepts a gap.

On a line of its own it covers the next statement or item. After code it covers that line's statement.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from rcanary_ci.report.finding import LOST_FREE, Finding
from rcanary_ci.report.report import Suppression
from rcanary_ci.report.rules import RULES
from rcanary_ci.report.wording import suggestion
from rcanary_ci.source import SourceFile, lines_of, text_of, tokens, walk
from rcanary_ci.span import Span, whole_lines

if TYPE_CHECKING:
    from tree_sitter import Node

UNKNOWN, SKIPPED = "unknown", "skipped"

_NAMES = (*RULES, UNKNOWN, SKIPPED)
_DIRECTIVE = re.compile(r"\brcanary(?:[-_]ci)?\b(?:\s*:*\s*(?=allow\b)|(?P<other>\s*:))", re.IGNORECASE)
_ALLOW = re.compile(r"allow\s*\(([^()]*)\)[\s:,;.–—-]*(.*)", re.DOTALL | re.IGNORECASE)  # noqa: RUF001
_DECORATION = re.compile(r"\A/[/*][/*!]?|\*/\s*\Z|^[ \t]*\*(?!/)", re.MULTILINE)
_SENTENCE_END = re.compile(r"(\A|[\n.:;!)–—-]|//)[ \t]*\Z")  # noqa: RUF001
_ALIASES = {"unknown-fate": UNKNOWN, "undecided": UNKNOWN}
_COMMENTS = ("line_comment", "block_comment")


@dataclass(frozen=True, slots=True)
class Allow:
    """`lines` are those that it covers, and `code` is their words. `beside` adds the nearest code."""

    suppression: Suppression
    lines: range
    code: tuple[str, ...]
    beside: range

    def silenced(self, findings: Iterable[Finding], *, is_added: bool) -> list[Finding]:
        named = [finding for finding in findings if finding.rule in self.suppression.rules]
        covered = [f for f in named if any(map(self.covers, allowed_at(f)))]
        # One that an earlier change left at its gap says nothing about the frees around it.
        if is_added and all(finding.rule != LOST_FREE for finding in covered):
            covered += self._nearest(finding for finding in named if finding.rule == LOST_FREE)
        return covered

    @property
    def reach(self) -> Span:
        """The lines of which a finding must name one to be silenced."""
        lines = (*self.lines[:1], *self.lines[-1:], *self.beside[:1], *self.beside[-1:])
        return whole_lines(self.suppression.span.path, min(lines), max(lines))

    def covers(self, span: Span) -> bool:
        return self._is_in(self.lines, span)

    def _nearest(self, findings: Iterable[Finding]) -> list[Finding]:
        """A free that is gone has no line to cover. So it is enough to be at the gap, or in its function."""
        own = self.suppression.span
        distances = {
            finding: abs(gap.line - own.line)
            for finding in findings
            for gap in (step.span for step in finding.reasons())
            if self._is_in(self.beside, gap) or any(span.contains(own) for span in finding.involved)
        }
        return [finding for finding, distance in distances.items() if distance == min(distances.values())]

    def _is_in(self, lines: range, span: Span) -> bool:
        return span.path == self.suppression.span.path and span.line in lines


def allowed_at(finding: Finding) -> list[Span]:
    """A comment silences the finding if it covers the first line of one of these."""
    if not finding.blames_a_change:
        return [finding.source.span]
    losses = [step.span for step in finding.reasons()]
    return [finding.source.span, *losses, *(f for f in finding.involved if any(map(f.contains, losses)))]


@dataclass(slots=True)
class Directives:
    """`problems` describe the comments that have no effect."""

    allows: list[Allow] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def read_directives(path: str, file: SourceFile) -> Directives:
    found = Directives()
    for comment, before, directive in _directives(file):
        line = lines_of(comment)[0]
        allow = _ALLOW.fullmatch(directive)
        names = (name.strip().lower() for name in allow[1].split(",")) if allow else ()
        rules = tuple(_ALIASES.get(name, name) for name in names)
        reason = " ".join(allow[2].split()) if allow else ""
        if problem := _problem(before, rules, reason):
            found.problems.append(f"{path}:{line}: this suppression has no effect: {problem}")
        else:
            suppression = Suppression(file.line_span(path, line), rules, reason)
            lines = _covered(comment, file)
            code = tuple(filter(str.isidentifier, tokens(file.between(lines[0], lines[-1]))))
            found.allows.append(Allow(suppression, lines, code, _beside(line, file)))
    return found


def _directives(file: SourceFile) -> Iterator[tuple[Node, str, str]]:
    """Each comment that is meant for us, with its text before and after our name."""
    for node in walk(file.tree) if "rcanary" in file.text.lower() else ():
        text = _DECORATION.sub("", text_of(node)) if node.type in _COMMENTS else ""
        for match in _DIRECTIVE.finditer(text):
            before = text[: match.start()]
            is_quoted = before.count("`") % 2 == 1
            if not is_quoted and not (match["other"] and before.strip()):
                yield node, before, text[match.end() :].strip()
                break


def _problem(before: str, rules: Iterable[str], reason: str) -> str | None:
    if not rules:
        return "write `// rcanary: allow(RULE) reason`"
    if not _SENTENCE_END.search(before):
        return "start a sentence or a line with `rcanary: allow`"
    for rule in rules:
        if rule not in _NAMES:
            return f"unknown rule `{rule}`; {suggestion(rule, _NAMES)}"
    return None if reason else "give a reason after the closing bracket"


def _covered(comment: Node, file: SourceFile) -> range:
    line = lines_of(comment)[0]
    code = file.line(line).encode()[: comment.start_point[1]].strip()
    if code.endswith((b"=", b"=>", b"(", b"[", b"{")) and comment.parent is not None:
        return range(line, lines_of(comment.parent)[1] + 1)
    if code:
        before = comment.prev_named_sibling
        ends_here = before is not None and lines_of(before)[1] == line
        return range(lines_of(before)[0] if before and ends_here else line, line + 1)
    # Within a method chain, the call that follows the comment starts where the chain does.
    chained = comment.parent is not None and comment.parent.type == "field_expression"
    first = lines_of(comment.parent)[0] if comment.parent and chained else line
    return range(first, lines_of(_next_statement(comment))[1] + 1)


def _beside(line: int, file: SourceFile) -> range:
    def nearest(numbers: range) -> int:
        return next((n for n in numbers if tokens(file.line(n))), numbers.stop)

    return range(nearest(range(line - 1, 0, -1)), nearest(range(line + 1, len(file.lines) + 1)) + 1)


def _next_statement(comment: Node) -> Node:
    """Its last node, that is: a macro's arguments are only tokens."""
    node = comment
    if comment.parent is not None and comment.parent.type == "token_tree":
        while (following := node.next_sibling) and following.next_sibling:
            node = following
            if text_of(node)[:1] in (";", ",", "{"):
                break
        return node
    while following := node.next_named_sibling:
        node = following
        if node.type not in (*_COMMENTS, "attribute_item"):
            break
    return node
