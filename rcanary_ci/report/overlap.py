"""One leak has one finding, so `lost-free` gives way where another finding already tells of its leak."""

from rcanary_ci.report.finding import LOST_FREE, Finding
from rcanary_ci.span import Span


def covers(other: Finding, lost: Finding, *, is_local: bool) -> bool:
    """If the lost free `is_local`, its value is made in the same function, and is no caller's."""
    if other.status != "new" or not other.reaches(lost.level):
        return False
    if other.rule == LOST_FREE:
        return (other.cause, other.deleted) == (lost.cause, lost.deleted)
    if other.source.span == lost.source.span or (other.deleted and other.deleted == lost.deleted):
        return True
    places = (*(step.span for step in other.reasons()), *other.involved)
    return not is_local and any(home.contains(span) for home in lost.involved for span in places)


def places(finding: Finding) -> list[Span]:
    """One finding can cover another only if one of its places shares a line with one of the other's."""
    spans = [finding.source.span, *(step.span for step in finding.reasons()), *finding.involved]
    return [*spans, finding.deleted] if finding.deleted else spans
