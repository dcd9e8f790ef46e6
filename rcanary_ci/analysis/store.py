"""The results of earlier checks, each with the facts that it rests on, for the next scan to use again."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from typing import NamedTuple

from rcanary_ci.analysis.balance_check import Balanced
from rcanary_ci.analysis.limits import LIMIT
from rcanary_ci.analysis.reads import Reads
from rcanary_ci.analysis.rules.verdict import PASSES, Outcome, Passing
from rcanary_ci.mir.program import Program
from rcanary_ci.mir.program.queries import Fact
from rcanary_ci.span import Span


class Checked(NamedTuple):
    """A result stands while its `facts` have the same answers, and these helpers pass the same values on."""

    result: Outcome | Balanced
    facts: tuple[Fact, ...]
    helpers: Passing
    limits: tuple[str, ...]


def checked(result: Outcome | Balanced, reads: Reads, program: Program, passing: Passing) -> Checked:
    # A type's definition is cached without a record of who read it, and a span can move with its file.
    facts = reads.all_facts() | program.observed | {("file", span.path) for span in _spans(result)}
    return Checked(
        result,
        tuple(fact for fact in facts if fact[0] not in (LIMIT, PASSES)),
        {id: passing.get(id, {}) for question, id in facts if question == PASSES},
        tuple(text for question, text in facts if question == LIMIT),
    )


class Saved(NamedTuple):
    """Plain data. It holds only for the same declarations, settings and version of rcanary."""

    digests: Mapping[Fact, bytes]
    results: Mapping[Hashable, list[Checked]]


class Store:
    """`reused` and `worked_out` count the checks of this scan."""

    def __init__(self, program: Program, earlier: Saved | None = None) -> None:
        self.reused = self.worked_out = 0
        self._earlier = earlier or Saved({}, {})
        self._digest = cache(program.digest_of_fact)
        self._results: dict[Hashable, list[Checked]] = defaultdict(list)

    def find(self, task: Hashable, passing: Passing) -> Checked | None:
        for each in self._results.get(task, ()):
            if _has_same_helpers(each, passing):
                return each
        for each in self._earlier.results.get(task, ()):
            same_facts = (self._digest(fact) == self._earlier.digests[fact] for fact in each.facts)
            if _has_same_helpers(each, passing) and all(same_facts):
                self.reused += 1
                self._results[task].append(each)
                return each
        return None

    def keep(self, task: Hashable, result: Checked) -> None:
        self.worked_out += 1
        self._results[task].append(result)

    def saved(self) -> Saved:
        """The results that this scan used. Each fact is one object, which keeps them small when written."""
        facts = {fact: fact for results in self._results.values() for each in results for fact in each.facts}
        results = {
            task: [each._replace(facts=tuple(map(facts.__getitem__, each.facts))) for each in some]
            for task, some in self._results.items()
        }
        return Saved({fact: self._digest(fact) for fact in facts.values()}, results)


def _has_same_helpers(result: Checked, passing: Passing) -> bool:
    return all(passing.get(id, {}) == passed for id, passed in result.helpers.items())


def _spans(data: object) -> Iterator[Span]:
    if isinstance(data, Span):
        yield data
    elif isinstance(data, dict):
        yield from _spans(list(data.items()))
    elif isinstance(data, tuple | list | set):
        for part in data:
            yield from _spans(part)
    elif is_dataclass(data):
        yield from _spans([getattr(data, field.name) for field in fields(data)])
