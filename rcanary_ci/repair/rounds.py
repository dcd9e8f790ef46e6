"""Tries drafts in rounds. A round is one build, with the next draft of each finding that is independent.

An accepted draft stays in the copy. So all the repairs of a run are checked together, and one that depends
on another is joined to it.
"""

from collections.abc import Iterable
from itertools import islice

from rcanary_ci.repair.attempts import BUG, Attempt, Case, Head, changes_in, item_at
from rcanary_ci.repair.judge import Judge
from rcanary_ci.repair.mirror import mirrored
from rcanary_ci.repair.propose import propose
from rcanary_ci.repair.site import Codebase, Draft, Proposal, Site
from rcanary_ci.report.finding import Finding
from rcanary_ci.report.repair import Repair

MOST_DRAFTS = 8


class Rounds:
    def __init__(self, head: Head, findings: Iterable[Finding]) -> None:
        self._code = Codebase(head.root, head.program, head.settings, head.built.dumps)
        self.cases = [case_of(Site(self._code, finding), head.put_back) for finding in findings]
        self._head = head
        self._accepted: list[Attempt] = []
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
                head.workspace.host.progress(f"Checking repairs on a copy, round {number}")
                chosen = {case for attempt in (*attempts, *self._accepted) for case in attempt.cases}
                judge.judge(attempts, self._accepted, [case for case in self.cases if case not in chosen])
                self._record(attempts)

    def repairs(self) -> dict[str, Repair]:
        """By fingerprint. One that ends several findings goes to the first, so that it is applied once."""
        found = {}
        for attempt in self._accepted:
            documents = sorted({draft.document for draft in attempt.drafts}, key=lambda each: each.path)
            edits = tuple(edit for each in documents for edit in each.edits(changes_in(attempt.drafts, each)))
            first, *others = (case.finding.fingerprint for case in attempt.cases)
            title = "; ".join(dict.fromkeys(draft.title for draft in attempt.drafts))
            found[first] = Repair(title, edits, tuple(others))
        return found

    def _choose(self) -> list[Attempt]:
        attempts: list[Attempt] = []
        done = {case for attempt in self._accepted for case in attempt.cases}
        again = {case for attempt in self._undecided for case in attempt.cases}
        # A crate in which one draft did not compile is built again with no new one, to judge the rest.
        stalled = {crate.key for attempt in self._undecided for crate in attempt.crates}
        standing = {place: attempt for attempt in self._accepted for place in attempt.touches}
        taken: set[tuple[str, object]] = set()
        for case in (case for case in self.cases if case not in done):
            while case.drafts:
                draft = case.drafts[0]
                touches = self._touches(case.finding, draft)
                earlier = list(
                    dict.fromkeys(standing[each] for each in sorted(touches, key=str) if each in standing)
                )
                drafts = [*(each for attempt in earlier for each in attempt.drafts), draft]
                if not any(_overlap(draft, each) for each in drafts[:-1]):
                    break
                case.drafts.pop(0)
            else:
                continue
            touches = touches.union(*(attempt.touches for attempt in earlier))
            crates = self._code.crates_with(each.document.path for each in drafts)
            if taken.isdisjoint(touches) and (
                case in again or stalled.isdisjoint(each.key for each in crates)
            ):
                taken |= touches
                cases = [*(each for attempt in earlier for each in attempt.cases), case]
                attempts.append(Attempt(cases, drafts, touches, crates, earlier))
        return attempts

    def _touches(self, finding: Finding, draft: Draft) -> set[tuple[str, object]]:
        """The functions of the source and of the edits, and the lines of the other edits."""
        source = self._code[finding.source.span.path]
        places = [(source, source.range(finding.source.span)[0])]
        places += [(draft.document, offset) for change in draft.changes for offset in change[:2]]
        return {(document.path, item_at(document, offset)) for document, offset in places}

    def _record(self, attempts: list[Attempt]) -> None:
        self._undecided = [attempt for attempt in attempts if attempt.undecided and not attempt.refusal]
        for attempt in attempts:
            case = next(
                each for each in attempt.cases if each.drafts and each.drafts[0] is attempt.drafts[-1]
            )
            if attempt.refusal:
                case.refusals.append(f"{case.drafts.pop(0).title}: {attempt.refusal}")
            elif not attempt.undecided:
                self._accepted.append(attempt)
                for replaced in attempt.replaces:
                    self._accepted.remove(replaced)


def case_of(site: Site, first: Proposal) -> Case:
    try:
        return Case(site.finding, list(islice(propose(site, first), MOST_DRAFTS)))
    except Exception as error:  # A bug in a repair should not cost the user the findings.
        return Case(site.finding, [], [BUG.format(error)])


def _overlap(a: Draft, b: Draft) -> bool:
    return a.document is b.document and any(x == y or x.overlaps(y) for x in a.changes for y in b.changes)
