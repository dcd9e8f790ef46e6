"""An expression in its two forms: with holes that the driver fills, and filled in, as a test has it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from rcanary_ci.reproduce.protocol import Access


class Variable(NamedTuple):
    name: str
    access: Access


@dataclass(frozen=True, slots=True)
class Filling:
    """Within a loop or a list, items are numbered on from `offset` and the loops' `counters`."""

    choices: Sequence[int]
    texts: Sequence[str]
    inputs: Sequence[Variable] = ()
    offset: int = 0
    counters: tuple[str, ...] = ()

    def in_loop(self) -> "Filling":
        return replace(self, counters=(*self.counters, "ijkl"[len(self.counters)]))

    def item(self, hole: int) -> str:
        number = self.choices[hole] + self.offset
        return " + ".join([*self.counters, *([str(number)] if number or not self.counters else [])])


class Expression(NamedTuple):
    driver: str
    show: Callable[[Filling], str]


def compose(template: str, *parts: Expression) -> Expression:
    """The template is for `str.format`."""
    return Expression(
        template.format(*(part.driver for part in parts)),
        lambda filling: template.format(*(part.show(filling) for part in parts)),
    )


def fixed(text: str) -> Expression:
    return Expression(text, lambda _: text)


def listed(parts: Sequence[Expression]) -> Expression:
    return compose(", ".join(["{}"] * len(parts)), *parts)


def one_of(hole: int, options: Sequence[Expression]) -> Expression:
    """The first is the plainest, and so the one that shrinking tries."""
    arms = "".join(f"{n} => {option.driver}, " for n, option in enumerate(options[:-1]))
    return Expression(
        f"(match c.number({hole}) {{ {arms}_ => {options[-1].driver} }})",
        lambda filling: options[min(filling.choices[hole], len(options) - 1)].show(filling),
    )


def string_literal(text: str) -> str:
    """Only printable ASCII stays as it is, and nothing that could end a comment's marker."""
    escapes = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\t": "\\t", "\0": "\\0"}
    body = "".join(
        escapes.get(char) or (char if " " <= char <= "~" else f"\\u{{{ord(char):x}}}") for char in text
    )
    return '"' + body.replace("<!--", "<\\x21--") + '"'
