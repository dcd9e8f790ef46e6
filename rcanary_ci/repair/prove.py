"""Tries drafts in rounds. A round is one build, with the next draft of each finding that is independent.

A proved draft stays in the copy. So all the repairs of a run are proved together, and one that depends on
another is joined to it.
"""

from collections.abc import Iterable, Sequence
from itertools import islice

from rcanary_ci.analysis.engine import environment_of
from rcanary_ci.mir.dump import CrateDump
from rcanary_ci.repair.attempts import BUG, Attempt, Case, Head, changes_in, item_at
from rcanary_ci.repair.judge import Judge
from rcanary_ci.repair.mirror import mirrored
from rcanary_ci.repair.propose import propose
from rcanary_ci.repair.site import Codebase, Draft, Proposal, Site
from rcanary_ci.report.finding import Finding
from rcanary_ci.report.repair import Repair

MOST_DRAFTS = 8


class Prover:
    def __init__(self, head: Head, findings: Iterable[Finding]) -> None:
        self._code = Codebase(head.root, environment_of(head.program, head.settings), head.built.dumps)
        self.cases = [_case(Site(self._code, finding), head.put_back) for finding in findings]
        self._head = head
        self._proved: list[Attempt] = []
        self._undecided: list[Attempt] = []

    def run(self, rounds: int) -> None:
        if not any(case.drafts for case in self.cases):
            return
        head = self._head
        with mirrored(head.workspace, head.root, head.built) as mirror:
            judge = Judge(head, self._code, mirror)
            for number in range(1, rounds + 1):
                attempts = self._choose()
                if not attempts:
                    break
                head.workspace.host.progress(f"Proving repairs on a copy, round {number}")
                chosen = {case for attempt in (*attempts, *self._proved) for case in attempt.cases}
                judge.judge(attempts, self._proved, [case for case in self.cases if case not in chosen])
                self._record(attempts)

    def repairs(self) -> dict[str, Repair]:
        """By fingerprint. One that ends several findings goes to the first, so that it is applied once."""
        found = {}
        for attempt in self._proved:
            documents = sorted({draft.document for draft in attempt.drafts}, key=lambda each: each.path)
            edits = tuple(edit for each in documents for edit in each.edits(changes_in(attempt.drafts, each)))
            first, *others = (case.finding.fingerprint for case in attempt.cases)
            title = "; ".join(dict.fromkeys(draft.title for draft in attempt.drafts))
            found[first] = Repair(title, edits, tuple(others))
        return found

    def _choose(self) -> list[Attempt]:
        attempts: list[Attempt] = []
        done = {case for attempt in self._proved for case in attempt.cases}
        again = {case for attempt in self._undecided for case in attempt.cases}
        # A crate in which one draft did not compile is built again with no new one, to judge the rest.
        stalled = {crate.key for attempt in self._undecided for crate in attempt.crates}
        for case in (case for case in self.cases if case not in done):
            while case.drafts and any(
                _overlap(case.drafts[0], each) for a in self._proved for each in a.drafts
            ):
                case.drafts.pop(0)
            if not case.drafts:
                continue
            draft = case.drafts[0]
            touches = self._touches(case.finding, draft)
            earlier = [attempt for attempt in self._proved if attempt.touches & touches]
            touches = touches.union(*(attempt.touches for attempt in earlier))
            if not any(other.touches & touches for other in attempts):
                cases = [*(each for attempt in earlier for each in attempt.cases), case]
                drafts = [*(each for attempt in earlier for each in attempt.drafts), draft]
                crates = self._crates(drafts)
                if case in again or stalled.isdisjoint(crate.key for crate in crates):
                    attempts.append(Attempt(cases, drafts, touches, crates, earlier))
        return attempts

    def _touches(self, finding: Finding, draft: Draft) -> set[tuple[str, object]]:
        """The functions of the source and of the edits, and the lines of the other edits."""
        source = self._code[finding.source.span.path]
        places = [(source, source.range(finding.source.span)[0])]
        places += [(draft.document, offset) for change in draft.changes for offset in change[:2]]
        return {(document.path, item_at(document, offset)) for document, offset in places}

    def _crates(self, drafts: Sequence[Draft]) -> list[CrateDump]:
        """Those that have the edited files, and those that depend on them."""
        program, dumps = self._code.program, self._head.built.dumps
        keys = {
            d.key for d in dumps if any(draft.document.path in program.sources(d.key) for draft in drafts)
        }
        while more := {d.key for d in dumps if d.key not in keys and keys & set(d.dependencies.values())}:
            keys |= more
        return [dump for dump in dumps if dump.key in keys]

    def _record(self, attempts: list[Attempt]) -> None:
        self._undecided = [attempt for attempt in attempts if attempt.undecided and not attempt.refusal]
        for attempt in attempts:
            case = next(
                each for each in attempt.cases if each.drafts and each.drafts[0] is attempt.drafts[-1]
            )
            if attempt.refusal:
                case.refusals.append(f"{case.drafts.pop(0).title}: {attempt.refusal}")
            elif not attempt.undecided:
                self._proved = [*(each for each in self._proved if each not in attempt.replaces), attempt]


def _case(site: Site, first: Proposal) -> Case:
    try:
        return Case(site.finding, list(islice(propose(site, first), MOST_DRAFTS)))
    except Exception as error:  # A bug in a repair should not cost the user the findings.
        return Case(site.finding, [], [BUG.format(error)])


def _overlap(a: Draft, b: Draft) -> bool:
    return a.document is b.document and any(x == y or x.overlaps(y) for x in a.changes for y in b.changes)
