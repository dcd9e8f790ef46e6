"""One generated program: a Rust module with a function `run`."""

from dataclasses import dataclass
from random import Random

from benchmarks.generator.catalogue import IMPORTS
from benchmarks.generator.code import TAG, block, render, slips
from benchmarks.generator.draft import Domain, Draft
from benchmarks.generator.flow import Scope, Writer

# A little over half, since a mistake on a path that cannot be taken does no harm.
MISTAKE_RATE = 0.52


@dataclass(frozen=True)
class Program:
    """`text` has a comment on each line where a value may be reported. It does not say which leak."""

    seed: int
    text: str
    inputs: tuple[Domain, ...]

    @property
    def untagged(self) -> str:
        return TAG.sub("", self.text)

    def value_at(self, line: int) -> int | None:
        tag = TAG.search(self.text.splitlines()[line - 1])
        return int(tag[1]) if tag else None


def generate(seed: int) -> Program:
    draft = Draft(Random(seed))
    body = Writer(draft, statements=draft.random.randint(1, 6)).function_body(Scope())
    parameters = ", ".join(f"{variable.name}: {variable.domain.type}" for variable in draft.inputs)
    code = [*draft.items, *block(f"pub fn run({parameters}) -> Option<u8>", block("unsafe", body))]
    mistake = draft.random.choice(list(slips(code))) if draft.chance(MISTAKE_RATE) else None
    inputs = tuple(variable.domain for variable in draft.inputs)
    return Program(seed, f"{IMPORTS}\n{render(code, mistake)}", inputs)
