"""Asks the balance about the releases whose fate no path decided."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from rcanary_ci.analysis.effects.balance import Balance
from rcanary_ci.analysis.effects.removals import Removals
from rcanary_ci.analysis.effects.solve import Effects
from rcanary_ci.analysis.rules.judge import judge_summarised
from rcanary_ci.analysis.rules.rule import SummarisedSource
from rcanary_ci.analysis.rules.wording import held_in
from rcanary_ci.report.finding import Finding
from rcanary_ci.span import Span


class Undecided(NamedTuple):
    """Releases in the function of that id. Of those in `dropped`, a run saw the holder's `Drop` free one."""

    function: str
    spans: frozenset[Span]
    dropped: frozenset[Span]


@dataclass(slots=True)
class Balanced:
    """Plain data, like an `Outcome`. Findings with one key are one fault, seen from several releases.

    The `settled` releases all end in fields that a `Drop` frees.
    """

    findings: list[tuple[Hashable, Finding]] = field(default_factory=list)
    settled: set[Span] = field(default_factory=set)
    skipped: str | None = None


class BalanceCheck:
    def __init__(self, effects: Effects) -> None:
        self._balance = Balance(effects)
        self._removals = Removals(effects, self._balance.drops)

    def of(self, undecided: Undecided) -> Balanced:
        found, (id, spans, dropped) = Balanced(), undecided
        function = self._balance.effects.program.function(id)
        for site in self._balance.effects.sites(function):
            if site.span in spans:
                destinations = self._balance.destinations(site)
                source = SummarisedSource(
                    self._balance, self._removals, site, destinations, site.span in dropped
                )
                if fault := judge_summarised(source):
                    fields = (*destinations.balanced, *(each.stored for each in destinations.unfreed))
                    slots = (slot for each in fields for slot in each.path)
                    found.findings.append((fault[0], held_in(self._balance.effects.program, fault[1], slots)))
                elif destinations.is_settled:
                    found.settled.add(site.span)
        return found
