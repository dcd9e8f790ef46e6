"""Runs `lost-free` on two built revisions, and places what it finds in the diff."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from rcanary_ci.analysis.comparison.pairing import Touched
from rcanary_ci.analysis.lost_frees import find_lost_frees
from rcanary_ci.analysis.rules.lost_free_wording import LostFree
from rcanary_ci.diff.change import Change
from rcanary_ci.diff.identity import call_key, fingerprint_of
from rcanary_ci.diff.placement import Placement
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.report.finding import LOST_FREE, Finding, Step
from rcanary_ci.report.overlap import covers, places
from rcanary_ci.report.report import Report
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.span import LineIndex


def with_lost_frees(
    report: Report, base: Revision, counterparts: Collection[Function], head: Revision, project: Project
) -> Report:
    """`report` has the head's findings, with their status."""
    change = project.change
    assert change is not None
    placement = Placement(change, base.sources)
    altered = [change.altered(file) for file in change.files if file.paths[0].endswith(".rs")]
    old_types = base.lookup.types(item.name for each in altered for item in each.old if item.kind == "type")
    new_types = head.lookup.types(item.name for each in altered for item in each.new if item.kind == "type")
    with head.clock("constraints"):
        result = find_lost_frees(
            Touched(base.lookup.program, counterparts, sorted(old_types)),
            Touched(head.lookup.program, head.checked, sorted(new_types)),
            placement.stands_at,
            project.config.settings(keep_smt=False),
        )
    seen: Counter[tuple[str, ...]] = Counter()
    found: list[Finding] = []
    nearby: LineIndex[Finding] = LineIndex()
    for each in report.findings:
        nearby.add(each, places(each))
    for lost in result.found:
        finding = _finding(lost, head, change, placement)
        if finding is None:
            continue
        others = nearby.overlapping(places(finding)) if lost.was else [*report.findings, *found]
        if not _is_proved(finding, lost, others):
            key = (LOST_FREE, *_identity(lost, base))
            found.append(replace(finding, fingerprint=fingerprint_of((*key, str(seen[key])))))
            nearby.add(found[-1], places(finding))
            seen[key] += 1
    reached = tuple(sorted({*report.coverage.limits, *result.limits}))
    coverage = replace(report.coverage, unknown=(*report.coverage.unknown, *result.undecided), limits=reached)
    return replace(
        report, findings=tuple(sorted((*report.findings, *found), key=Finding.order)), coverage=coverage
    )


def _identity(lost: LostFree, base: Revision) -> tuple[str, ...]:
    if lost.was is None:
        crate, *_, holder = lost.holder.split("::") if "::" in lost.holder else ("", lost.name)
        return crate, holder, *lost.fields
    program = base.lookup.program
    near = base.lookup.overlapping(lost.was.path, lost.was.line, lost.was.end_line)
    around = (program.name(function) for function in near if function.span.contains(lost.was))
    return call_key(min(around, default=""), lost.was, base.lookup, base.packages)


def _finding(lost: LostFree, head: Revision, change: Change, placement: Placement) -> Finding | None:
    program = head.lookup.program
    home = lost.function.span if lost.function else placement.of_type(lost.holder.rpartition("::")[2])
    placed = placement.place(lost.was, lost.call, lost.blamed, home)
    if placed is None:
        return None
    span, deleted = placed
    step = Step(span, lost.step)
    if lost.release:
        function, source = program.name(lost.release[0]), lost.release[1]
    else:
        start = change.sources[home.path].line_span(home.path, home.line) if home else span
        function = program.name(lost.function) if lost.function else lost.holder
        source = Step(start, f"in the base, this frees {lost.what}")
    return Finding(
        LOST_FREE,
        "note" if lost.doubt else "warning",
        function,
        lost.subject,
        lost.message,
        source,
        (step,),
        (source, step),
        lost.advice,
        assumption=lost.doubt or None,
        involved=(home,) if home else (),
        cause=step,
        deleted=deleted,
        evidence="base",
    )


def _is_proved(finding: Finding, lost: LostFree, others: Sequence[Finding]) -> bool:
    proofs = (each for each in others if each.status == "new" and each.rule != LOST_FREE)
    if lost.was is None and any(
        each.reaches(finding.level) and _is_about_field(each, lost) for each in proofs
    ):
        return True
    return any(covers(other, finding, is_local=lost.is_local) for other in others)


def _is_about_field(finding: Finding, lost: LostFree) -> bool:
    """A finding about a field stands on the call that fills it, which may be far from the change."""
    holder = lost.holder.rpartition("::")[2]
    return any((holder, field) in finding.held_in for field in lost.fields)
