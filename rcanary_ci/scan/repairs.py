"""Gives the new findings of a report the repairs that pass every check."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import partial

from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.ir.errors import MirError
from rcanary_ci.mir.ir.flow import operands
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import FnRef
from rcanary_ci.mir.program import Program
from rcanary_ci.report.finding import LEVELS, Finding
from rcanary_ci.report.repair import Repair
from rcanary_ci.report.report import Report
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision

_MOST_CALLERS = 50


def with_repairs(report: Report, checked: Report, head: Revision, project: Project) -> Report:
    """`checked` is the head's own result, before the base and the policy."""
    findings = _worth_trying(report, head, project) if project.request.repairs.rounds and report.new else []
    if not findings:
        return report
    from rcanary_ci.repair.attempts import Head
    from rcanary_ci.repair.rounds import Rounds
    from rcanary_ci.scan.restoring import put_back

    request = project.request
    whole = project.change is None or request.whole
    scanned = Head(
        project.workspace,
        project.root,
        head.built,
        head.lookup.program,
        project.config.settings(),
        checked if whole else None,
        partial(put_back, project.change),
        partial(_is_minor, project),
        request.jobs or 1,
    )
    with head.clock("repair"):
        rounds = Rounds(scanned, sorted(findings, key=lambda finding: LEVELS.index(finding.level)))
        try:
            rounds.run(request.repairs.rounds)
        except RcanaryError as error:
            return _with_notice(report, f"repairs could not be checked: {error}")
    if changed := head.built.inputs.changed_since():
        return _with_notice(report, f"no repair is offered, since {changed[0].name} changed during the scan")
    for case in rounds.cases:
        for refusal in case.refusals:
            request.host.progress(f"Refused for {case.finding.source.span}: {refusal}")
    repairs = rounds.repairs()
    return replace(report, findings=tuple(_with(f, repairs.get(f.fingerprint)) for f in report.findings))


def _with_notice(report: Report, notice: str) -> Report:
    return replace(report, notices=(*report.notices, notice))


def _worth_trying(report: Report, head: Revision, project: Project) -> list[Finding]:
    effort, program = project.request.repairs, head.lookup.program
    sizes = Counter(head.packages.get(function.crate) for function in program.functions())
    small = (
        key for key, name in head.packages.items() if sizes[name] <= (effort.most_functions or sizes[name])
    )
    paths = {path for key in small for path in program.sources(key)}
    paths &= paths if effort.paths is None else set(effort.paths)
    findings = [finding for finding in report.new if finding.source.span.path in paths]
    return [finding for finding in findings if not _is_minor(project, finding, program)]


def _is_minor(project: Project, finding: Finding, program: Program) -> bool:
    """A note is no reason to edit working code."""
    levelled = project.config.apply(finding)
    if levelled is None:
        return True
    return not (
        project.request.repairs.notes or levelled.reaches("warning") or _outlives_a_panic(finding, program)
    )


def _outlives_a_panic(finding: Finding, program: Program) -> bool:
    """Whether the program catches the panic and goes on, so that the leak adds up."""
    source = finding.source.span
    found = (
        [f for f in program.functions() if f.span.contains(source)] if finding.rule == "panic-path" else []
    )
    for function in found:
        found += [caller for caller in program.callers(function) if caller not in found]
        if function.parent and _catches_panics(program, program.function(function.parent)):
            return True
        if len(found) > _MOST_CALLERS:
            break
    return False


def _catches_panics(program: Program, function: Function) -> bool:
    """At the boundary to C it only keeps them from unwinding further."""
    with suppress(MirError):
        named = (each.path for each in operands(program.body(function)) if isinstance(each, FnRef))
        return program.declaration(function).abi == "Rust" and "std::panic::catch_unwind" in named
    return False


def _with(finding: Finding, repair: Repair | None) -> Finding:
    """A reader takes only the edits of lines that their finding names."""
    if repair is None:
        return finding
    return replace(
        finding, repair=repair, involved=(*finding.involved, *(edit.span for edit in repair.edits))
    )
