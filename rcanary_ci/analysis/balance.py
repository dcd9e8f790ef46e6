"""The second look at a function's releases: the books, for those that its run left to someone else."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from rcanary_ci.analysis.effects.books import Books
from rcanary_ci.analysis.effects.removals import Removals
from rcanary_ci.analysis.effects.solve import Effects
from rcanary_ci.analysis.rules.judge import judge_account
from rcanary_ci.analysis.rules.rule import Booked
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


class Balance:
    def __init__(self, effects: Effects) -> None:
        self._books = Books(effects)
        self._removals = Removals(effects, self._books.drops)

    def of(self, undecided: Undecided) -> Balanced:
        found, (id, spans, dropped) = Balanced(), undecided
        function = self._books.effects.program.function(id)
        for site in self._books.effects.sites(function):
            if site.span in spans:
                account = self._books.account(site)
                booked = Booked(self._books, self._removals, site, account, site.span in dropped)
                if fault := judge_account(booked):
                    stored = (*account.balanced, *(each.parked for each in account.unfreed))
                    slots = (slot for each in stored for slot in each.path)
                    found.findings.append((fault[0], held_in(self._books.effects.program, fault[1], slots)))
                elif account.is_settled:
                    found.settled.add(site.span)
        return found
