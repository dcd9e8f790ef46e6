"""`panic-path`: a released value is lost only when unwinding, or when a future is dropped."""

from rcanary_ci.analysis.execution.ledger import Happening
from rcanary_ci.analysis.rules.losses import is_untraceable
from rcanary_ci.analysis.rules.rule import Rule
from rcanary_ci.analysis.rules.verdict import Verdict
from rcanary_ci.analysis.rules.wording import GUARD_ADVICE, cancelled, finding, the_value
from rcanary_ci.analysis.scenarios.questions import Loss
from rcanary_ci.analysis.scenarios.source import Source
from rcanary_ci.analysis.scenarios.witness import last_of
from rcanary_ci.mir.program import Program
from rcanary_ci.report.finding import Finding, Step


def interrupted(source: Source) -> Verdict | None:
    if loss := source.lost_when(source.scenarios.cancelled):
        return Verdict(cancelled(source.program, loss, "panic-path"))
    loss = source.lost_when(source.scenarios.unwound)
    if loss is None or is_untraceable(loss.release):
        return None
    return Verdict(words(source.program, loss))


def words(program: Program, loss: Loss) -> Finding:
    panic = last_of(loss, Happening.PANIC)
    lost = [Step(panic.span, f"{panic.text}, and unwinding does not free it")] if panic else []
    return finding(
        program, loss, "panic-path", f"{the_value(loss.release)} leaks on a panic", lost, GUARD_ADVICE
    )


RULE = Rule(interrupted=interrupted)
