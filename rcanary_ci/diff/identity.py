"""A finding's fingerprint. Comments and alerts store it, so a change here makes them all appear new.

It covers the rule, the package, the function without its module, the tokens of the source call, and
which of that function's equal calls it is. It does not depend on which other findings there are.
A lost free is known in the same way by the base's call, which no push can change.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache

from rcanary_ci.diff.lookup import Lookup
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.report.finding import Finding
from rcanary_ci.source import tokens
from rcanary_ci.span import Span

_CLOSURE = re.compile(r"::\{[^{}]*\}")
_SEGMENT = re.compile(r"(?:r#)?(\w+)(?:#\d+)?::")
# rustfmt adds and removes trailing commas, and the braces of a closure or a match arm.
_LAYOUT = frozenset(",{}")


@cache
def short_name(function: str) -> str:
    """`app::net::Pool::get::{closure#0}` is `Pool::get`. Module names follow file names, which change."""
    plain = _CLOSURE.sub("", function)
    return _SEGMENT.sub(lambda match: f"{match[1]}::" if match[1][0].isupper() else "", plain)


def holders(finding: Finding, lookup: Lookup) -> list[Function]:
    """The functions that go by the short name of the finding's own. That one comes first."""
    return _nearest_first(finding.function, finding.source.span, lookup)


def namesakes(function: str, lookup: Lookup) -> list[Function]:
    """The functions that go by the same short name."""
    name, program = short_name(function), lookup.program
    named = {f.id: f for f in lookup.named(name.rpartition("::")[2].removeprefix("r#"))}
    # A closure counts as part of its function. In a static's initialiser it has none, and stands for itself.
    return [f for f in named.values() if f.parent not in named and short_name(program.name(f)) == name]


def _nearest_first(function: str, source: Span, lookup: Lookup) -> list[Function]:
    own, program, found = _CLOSURE.sub("", function), lookup.program, namesakes(function, lookup)
    return sorted(found, key=lambda f: (not f.span.contains(source), program.name(f) != own))


def identify(findings: Iterable[Finding], lookup: Lookup, packages: Mapping[str, str]) -> list[Finding]:
    """The findings in order of place, with fingerprints. `packages` maps `Function.crate` to its package."""
    seen: Counter[tuple[str, ...]] = Counter()
    identified = []
    for finding in sorted(findings, key=Finding.order):
        key = (finding.rule, *call_key(finding.function, finding.source.span, lookup, packages))
        identified.append(replace(finding, fingerprint=fingerprint_of((*key, str(seen[key])))))
        seen[key] += 1
    return identified


def fingerprint_of(key: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(key).encode()).hexdigest()[:16]


def call_key(function: str, source: Span, lookup: Lookup, packages: Mapping[str, str]) -> tuple[str, ...]:
    """What tells the call at `source`, in the function of that name, from every other."""

    def code(span: Span) -> str:
        found = tokens(lookup.sources[span.path].at(span))
        return "".join(f" {token} " for token in found if token not in _LAYOUT)

    name, call = short_name(function), code(source)
    candidates = _nearest_first(function, source, lookup)
    if not candidates:
        return "", name, call, "0"
    own, *others = candidates
    package, earlier = packages[own.crate], 0
    if own.span.contains(source):
        earlier = code(own.span._replace(end_line=source.line, end_column=source.column)).count(call)
    if any(packages[f.crate] == package and f.span != own.span and call in code(f.span) for f in others):
        name = _CLOSURE.sub("", function)
    return package, name, call, str(earlier)
