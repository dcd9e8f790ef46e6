"""Takes a report to GitHub. A channel that fails costs a notice, never a finding and never the job."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

from rcanary_ci.github import code_scanning
from rcanary_ci.github.api import Api, ApiError, Pacing, Problem
from rcanary_ci.github.comments import Entry, Links
from rcanary_ci.github.event import Event, keeps_alerts
from rcanary_ci.github.inputs import DEFAULT_CATEGORY, Inputs
from rcanary_ci.github.review import HeadMovedError, Outcome, Reviewer, require_head
from rcanary_ci.github.runner import Runner
from rcanary_ci.report.annotations import render_annotations
from rcanary_ci.report.markdown import escape, finding_line, render_markdown
from rcanary_ci.report.report import FailOn, Report
from rcanary_ci.report.wording import plural, tally, verdict

Status = Literal["posted", "uploaded", "pending", "skipped", "denied", "disabled", "failed"]

_SUMMARY_BYTES = 900_000
_LISTED = 100
_READ_ONLY = "Pull requests from forks and Dependabot get a read-only token: see docs/forks.md."


@dataclass(frozen=True, slots=True)
class Destination:
    """`whole` says that the report covers every function, not only a change."""

    commit: str
    ref: str
    pull_request: int | None
    whole: bool


@dataclass(slots=True)
class Delivery:
    """`notices` pairs an annotation's level with its text."""

    report: Report
    links: Links
    comment_status: Status = "skipped"
    sarif_status: Status = "skipped"
    comments: Outcome = field(default_factory=Outcome)
    notices: list[tuple[str, str]] = field(default_factory=list)

    @property
    def fixed_since_commented(self) -> list[Entry]:
        """Leaks that the pull request both brought in and repaired, which the base cannot tell us of."""
        from_base = {finding.fingerprint for finding in self.report.fixed}
        return [entry for entry in self.comments.fixed if entry.fingerprint not in from_base]

    def statuses(self) -> dict[str, str]:
        return {"comment-status": self.comment_status, "sarif-status": self.sarif_status}


def connect(event: Event, inputs: Inputs, pacing: Pacing) -> Api | None:
    if not (inputs.github_token and event.api_url and event.repository):
        return None
    return Api(event.api_url, inputs.github_token, event.repository, pacing)


def deliver(
    api: Api | None, report: Report, sarif: str, to: Destination, event: Event, inputs: Inputs
) -> Delivery:
    delivery = Delivery(report, Links(event.server_url, event.repository, to.commit))
    pull_request = to.pull_request if inputs.comment else None
    upload = inputs.upload_sarif
    if upload and (reason := _reason_to_withhold(report, to, inputs.category)):
        delivery.notices.append(("notice", f"Nothing was uploaded to code scanning: {reason}."))
        upload = False
    if api is None:
        if pull_request or upload:
            delivery.notices.append(
                ("notice", "Nothing was posted: `github-token` or GITHUB_API_URL is empty.")
            )
        return delivery
    try:
        if pull_request:
            reviewer = Reviewer(
                api, pull_request, report, delivery.links, inputs.category, inputs.max_comments
            )
            _comment(reviewer, delivery)
        if upload:
            _upload(api, sarif, to, delivery)
    except HeadMovedError as moved:
        delivery.notices.append(("notice", f"Nothing more was posted: {moved}. Its own run will report."))
    return delivery


def _reason_to_withhold(report: Report, to: Destination, category: str) -> str | None:
    """An upload replaces all alerts of its ref and category, so a partial one would close real alerts."""
    if not report.complete:
        return "the scan is incomplete"
    if skipped := report.coverage.skipped:
        return (
            f"that would close the alerts of {plural(len(skipped), 'skipped function')}. To go on without "
            f"`{skipped[0].function}`, write `// rcanary: allow(skipped) REASON` above it"
        )
    if to.pull_request:
        return None
    if not keeps_alerts(to.ref):
        return "the commit is not on a lasting branch or tag"
    if not to.whole:
        return "a scan of one change would close the branch's other alerts"
    if report.partial and category == DEFAULT_CATEGORY:
        return (
            "a scan of some packages would close the alerts of the others, unless it has its own `category`"
        )
    return None


def _comment(reviewer: Reviewer, delivery: Delivery) -> None:
    delivery.comments = reviewer.outcome
    try:
        reviewer.run()
        delivery.comment_status = "posted"
    except ApiError as error:
        if error.problem in (Problem.DENIED, Problem.NOT_FOUND):
            delivery.comment_status = "denied"
            notice = f"The token may not comment ({error}). It needs `pull-requests: write`. {_READ_ONLY}"
            delivery.notices.append(("notice", notice))
        else:
            delivery.comment_status = "failed"
            notice = f"The comments could not be brought up to date ({error}). A re-run adds what is missing."
            delivery.notices.append(("warning", notice))


def _upload(api: Api, sarif: str, to: Destination, delivery: Delivery) -> None:
    ref = to.ref
    if to.pull_request:
        ref = f"refs/pull/{to.pull_request}/head"
        # A token that cannot read the pull request may still upload.
        with suppress(ApiError):
            require_head(api, to.pull_request, to.commit)
    try:
        processed = code_scanning.upload(api, sarif, to.commit, ref)
    except ApiError as error:
        if error.problem is Problem.DISABLED:
            delivery.sarif_status = "disabled"
            notice = (
                "Code scanning is switched off for this repository. Enable it, or set `upload-sarif: false`."
            )
            delivery.notices.append(("notice", notice))
        elif error.problem is Problem.DENIED:
            delivery.sarif_status = "denied"
            notice = (
                f"The token may not upload SARIF ({error}). It needs `security-events: write`. {_READ_ONLY}"
            )
            delivery.notices.append(("notice", notice))
        else:
            delivery.sarif_status = "failed"
            delivery.notices.append(("warning", f"The upload to code scanning failed ({error})."))
    else:
        delivery.sarif_status = "uploaded" if processed else "pending"
        if not processed:
            delivery.notices.append(("notice", "GitHub has the SARIF file, and has not confirmed it yet."))


def announce(delivery: Delivery, runner: Runner, fail_on: FailOn, *, annotate: bool) -> None:
    """Writes the summary, and annotates the findings that have no comment, so that none shows twice."""
    report, comments = delivery.report, delivery.comments
    # The runner shows ten annotations of a level. The notices come first, as they explain the rest.
    for level, notice in delivery.notices:
        runner.annotate(level, notice)
    if annotate:
        # An annotation interrupts a review as a comment does, so a note gets one only if it fails the step.
        loud = [finding for finding in report.new if finding.reaches("warning") or fail_on == "note"]
        rest = tuple(finding for finding in loud if finding.fingerprint not in comments.shown)
        lines = render_annotations(replace(report, findings=rest)).split("\n")
        runner.commands("\n".join(line for line in lines if line.startswith("::")))
    if comments.posted:
        runner.log(f"Posted a review with {plural(comments.posted, 'finding')}.")
    if delivery.sarif_status == "uploaded":
        runner.log("Code scanning has processed the SARIF file.")
    runner.log(f"rcanary: {verdict(report)}; {tally(report)}")
    runner.summarise(
        "\n".join(
            [
                render_markdown(report, delivery.links, limit=_SUMMARY_BYTES),
                _section(
                    "Fixed since an earlier push", [each.headline for each in delivery.fixed_since_commented]
                ),
                _section(
                    "Without a comment, to keep their number down",
                    [finding_line(finding, delivery.links) for finding in comments.over_cap],
                ),
                _section("Comments and code scanning", [escape(notice) for _, notice in delivery.notices]),
            ]
        )
    )


def _section(title: str, items: list[str]) -> str:
    if len(items) > _LISTED:
        items = [*items[:_LISTED], f"… and {len(items) - _LISTED} more"]
    return f"### {title}\n\n" + "".join(f"- {item}\n" for item in items) if items else ""
