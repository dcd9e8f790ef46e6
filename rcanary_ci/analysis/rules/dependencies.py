"""A dependency's code is evidence. It is never reported on, and no finding stands in its files."""

from dataclasses import replace

from rcanary_ci.analysis.types.shapes import is_raw_pointer, is_reference, parts
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.program import Program
from rcanary_ci.report.finding import Finding, Step


def pointer_makers(program: Program) -> list[Function]:
    """The dependencies' functions that may hand their callers a released value, as `into_raw` does."""
    return [
        function
        for function in program.dependency_functions()
        if function.kind == "fn" and (signature := program.signature(function))
        if any(map(is_raw_pointer, parts(signature.result))) and not any(map(is_reference, signature.params))
        if program.callers(function)
    ]


def in_own_files(program: Program, finding: Finding) -> Finding:
    """What happens in a dependency is told at the source."""

    def moved(step: Step) -> Step:
        package = program.dependency_at(step.span.path)
        if package is None:
            return step
        return Step(
            finding.source.span,
            f"in `{package}`, at {step.span.path.rpartition('/')[2]}:{step.span.line}: {step.message}",
        )

    return replace(
        finding,
        lost=tuple(map(moved, finding.lost)),
        path=tuple(step for step in finding.path if not program.dependency_at(step.span.path)),
        involved=tuple(span for span in finding.involved if not program.dependency_at(span.path)),
    )
