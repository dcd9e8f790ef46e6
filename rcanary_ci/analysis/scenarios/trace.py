"""The way from a taint source to the checked function, as plain data that can come from another process."""

from typing import NamedTuple

from rcanary_ci.analysis.execution.events import Release
from rcanary_ci.span import Span


class Link(NamedTuple):
    """A `CallSite`, with its functions named by id."""

    function: str
    span: Span
    callee: str
    helper: str | None


# A taint source, and then the calls through which its value reached the checked function.
Trace = tuple[Link, ...]


def trace_of(release: Release) -> Trace:
    return tuple(
        Link(site.function.id, site.span, site.callee, site.helper.id if site.helper else None)
        for site in release.sites
    )
