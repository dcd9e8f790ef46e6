"""What clean runs settle: a warning with no path behind it, and a value whose fate the analysis lost."""

from collections.abc import Iterable
from dataclasses import replace

from rcanary_ci.report.finding import Finding, Gap
from rcanary_ci.report.report import Report
from rcanary_ci.reproduce.code_map import Line
from rcanary_ci.reproduce.explore import Exploration
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.runs.findings import is_bare
from rcanary_ci.scan.runs.targets import function_at, places
from rcanary_ci.span import Span

_RAN_CLEAN = "the leak needs calls that were not tried: runs took every branch of this code and lost nothing"


def with_cleared(report: Report, exploration: Exploration, head: Revision, project: Project) -> Report:
    leaks = (each for each in exploration.failures if not each.is_crash and not each.needs_a_panic)
    leaking = exploration.code.lines(block for leak in leaks for blocks in leak.trace for block in blocks)

    def is_cleared(spans: Iterable[Span]) -> bool:
        """Every line of the functions there, as an early exit can be anywhere above a free."""
        places = dict.fromkeys(spans)
        functions = [function_at(span.path, span.line, head) for span in places]
        for function in dict.fromkeys(filter(None, functions)):
            path, first, _, last, _ = function.span
            lines = [line for n in range(first, last + 1) if exploration.has_code(line := Line(path, n))]
            # Unwinding belongs to the signature and to closing braces.
            branches = (line for line in lines[1:] or lines if not is_bare(line, head))
            if not any(map(exploration.ran_clean_often, lines)) or not all(
                map(exploration.took_every_branch, branches)
            ):
                return False
            if not leaking.isdisjoint(lines):
                return False
        return any(functions)

    def lowered(finding: Finding) -> Finding:
        is_guess = finding.evidence in ("balance", "base") and finding.level == "warning"
        return (
            replace(finding, level="note", assumption=_RAN_CLEAN)
            if is_guess and is_cleared(places(finding))
            else finding
        )

    def is_open(gap: Gap) -> bool:
        return not is_cleared((gap.span, *gap.involved))

    unknown = tuple(filter(is_open, report.coverage.unknown)) if project.change else report.coverage.unknown
    return replace(
        report,
        findings=tuple(map(lowered, report.findings)),
        coverage=replace(report.coverage, unknown=unknown),
    )
