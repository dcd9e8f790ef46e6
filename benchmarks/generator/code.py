"""Rust text under construction, with the places where a programmer could slip."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from string import Template
from typing import TypeAlias

# Trails each line where a finding about that numbered value may be reported.
TAG = re.compile(r" // value (\d+)$", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Slip:
    """Correct code, and a mistake in its place. A mistake only ever frees less, so it stays memory-safe."""

    right: "Code"
    wrong: "Code"


Code: TypeAlias = list["str | Slip"]


def lines(template: str, **names: object) -> Code:
    return list(fill(template, **names).splitlines())


def fill(template: str, **names: object) -> str:
    return Template(template).substitute(names)


def block(head: str, body: Code) -> Code:
    return [f"{head} {{", *body, "}"]


def slips(code: Code) -> Iterator[Slip]:
    for part in code:
        if isinstance(part, Slip):
            yield part
            yield from slips(part.right)


def render(code: Code, mistake: Slip | None) -> str:
    """Return the indented text, with `mistake` made and every other slip avoided."""
    depth, text = 0, []
    for line in _flatten(code, mistake):
        depth -= line.startswith("}")
        text.append(f"{'    ' * depth}{line}\n")
        depth += line.endswith("{")
    return "".join(text)


def _flatten(code: Code, mistake: Slip | None) -> Iterator[str]:
    for part in code:
        if isinstance(part, Slip):
            yield from _flatten(part.wrong if part is mistake else part.right, mistake)
        else:
            yield part
