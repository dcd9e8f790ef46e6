"""Brings a pull request's comments in line with a report.

Each run reads what is there, and makes only the difference: one review for the findings that have no entry
yet, and edits for entries whose state changed. That is why repeating a run, or a request whose answer was
lost, adds nothing twice.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from rcanary_ci.github.anchors import Anchors
from rcanary_ci.github.api import Api, ApiError, Problem
from rcanary_ci.github.comments import (
    BODY_LIMIT,
    Entry,
    Links,
    State,
    open_entry,
    read_entries,
    replace_entry,
    review_body,
)
from rcanary_ci.github.event import lookup
from rcanary_ci.report.finding import LEVELS, LOST_FREE, NOT_COMPARED, RUN_RULES, Finding
from rcanary_ci.report.groups import Group, grouped
from rcanary_ci.report.mention import Mention, digest
from rcanary_ci.report.report import Report

_ACTIONS_BOT = "github-actions[bot]"
_ATTEMPTS = 3
_SETTLE_SECONDS = 10
# Leaves room in a review's body for marking each of its entries as fixed.
_BODY_BUDGET = BODY_LIMIT // 2


class HeadMovedError(Exception):
    """The pull request has a newer head, whose own run decides what the comments say."""


@dataclass(slots=True)
class Outcome:
    """`shown` holds the fingerprints that have an open entry, or that one lists as having its cause."""

    shown: set[str] = field(default_factory=set)
    fixed: list[Entry] = field(default_factory=list)
    over_cap: list[Finding] = field(default_factory=list)
    posted: int = 0


@dataclass(slots=True)
class _Post:
    """An inline comment or a review's body that we wrote."""

    id: int
    inline: bool
    body: str


class _OurPosts:
    def __init__(self, api: Api, number: int, category: str) -> None:
        self._api = api
        self._number = number
        self._category = category
        self._login: str | None = None

    def read(self) -> list[_Post]:
        comments = [
            each for each in self._api.review_comments(self._number) if not each.get("in_reply_to_id")
        ]
        reviews = [each for each in self._api.reviews(self._number) if each.get("state") != "PENDING"]
        return [
            _Post(item["id"], inline, item["body"])
            for inline, items in ((True, comments), (False, reviews))
            for item in items
            if self.entries(item.get("body") or "") and self._is_ours(item)
        ]

    def _is_ours(self, item: Any) -> bool:
        """Anyone can copy a marker, so the author decides."""
        author = lookup(item, "user.login")
        if author == _ACTIONS_BOT:
            return True
        if self._login is None:
            try:
                self._login = self._api.login()
            except ApiError as error:
                if error.problem not in (Problem.DENIED, Problem.NOT_FOUND, Problem.REJECTED):
                    raise
                self._login = _ACTIONS_BOT
        return bool(author == self._login)

    def entries(self, body: str) -> list[Entry]:
        return [entry for entry in read_entries(body) if entry.category == self._category]


def open_mentions(api: Api, number: int, category: str) -> list[Mention]:
    """What the open entries are about. Their code may have left the diff and still leak, so it is checked."""
    ours = _OurPosts(api, number, category)
    try:
        entries = [entry for post in ours.read() for entry in ours.entries(post.body)]
    except ApiError:
        return []  # Commenting will meet the same trouble, and report it.
    return sorted({Mention(entry.file, entry.function) for entry in entries if entry.state == "open"})


class Reviewer:
    """`outcome` holds what was achieved, also after an error."""

    def __init__(self, api: Api, number: int, report: Report, links: Links, category: str, cap: int) -> None:
        self._api = api
        self._number = number
        self._report = report
        self._links = links
        self._category = category
        self._cap = cap
        self._posts = _OurPosts(api, number, category)
        reportable = sorted(report.new, key=lambda finding: LEVELS.index(finding.level))
        self._wanted = {finding.fingerprint: finding for finding in reportable if finding.reaches("warning")}
        self._groups = grouped(self._wanted.values())
        self.outcome = Outcome()

    def run(self) -> None:
        posts = self._read_posts()
        changes = [(post, body) for post in posts if (body := self._updated(post)) != post.body]
        self._post_missing(posts)
        for post, body in changes:
            self._edit(post, body)

    def _post_missing(self, posts: Sequence[_Post]) -> None:
        known = self._fingerprints(posts)
        missing = [group for group in self._groups if known.isdisjoint(f.fingerprint for f in group.findings)]
        room = max(self._cap - (len(self._groups) - len(missing)), 0)
        self.outcome.over_cap = [finding for group in missing[room:] for finding in group.findings]
        missing = missing[:room]
        anchors = Anchors(self._api.files(self._number) if missing else ())
        attempt = 0
        while True:
            # After the files were listed, so that they are known to belong to our commit.
            require_head(self._api, self._number, self._links.commit)
            if not missing:
                return
            attempt += 1
            try:
                self._create_review(missing, anchors)
                return
            except ApiError as error:
                if error.problem is Problem.REJECTED and attempt == 1:
                    # GitHub does not say which line it refuses. The body needs none.
                    anchors = Anchors(())
                    continue
                if error.problem not in (Problem.SERVER_ERROR, Problem.NO_ANSWER):
                    raise
                self._api.sleep(_SETTLE_SECONDS * attempt)
                if arrived := self._fingerprints(self._read_posts()) - known:
                    self.outcome.posted = len(arrived)
                    return
                # A request that got no answer may still be under way. The next run will see.
                if error.problem is Problem.NO_ANSWER or attempt == _ATTEMPTS:
                    raise

    def _create_review(self, groups: Sequence[Group], anchors: Anchors) -> None:
        comments: list[dict[str, object]] = []
        in_body: list[Entry] = []
        posted: list[Finding] = []
        left_out: list[Finding] = []
        budget = _BODY_BUDGET
        for group in groups:
            finding = next((each for each in group.findings if anchors.find(each)), group.first)
            others = [each for each in group.findings if each is not finding]
            suggestion = anchors.suggestion(finding)
            suggested = suggestion.text if suggestion else None
            entry = open_entry(finding, self._links, self._category, suggested, others)
            if suggestion:
                comments.append({**suggestion.position(), "body": str(entry)})
            elif anchor := anchors.find(finding):
                comments.append({**anchor._asdict(), "body": str(entry)})
            elif (budget := budget - len(str(entry))) >= 0:
                in_body.append(entry)
            else:
                left_out += group.findings
                continue
            posted += group.findings
        unlisted = left_out + self.outcome.over_cap
        body = review_body(len(posted) + len(unlisted), in_body, len(unlisted))
        self._api.create_review(self._number, self._links.commit, body, comments)
        self.outcome.over_cap = unlisted
        self.outcome.posted = len(posted)
        self.outcome.shown.update(finding.fingerprint for finding in posted)

    def _updated(self, post: _Post) -> str:
        body = post.body
        for entry in self._posts.entries(post.body):
            state = self._state(entry)
            if state == "fixed":
                self.outcome.fixed.append(entry)
            if entry.state == "open" and state != "open":
                body = replace_entry(body, entry, entry.closed(state, self._links.commit))
            elif entry.state != "open" and entry.fingerprint in self._wanted:
                reopened = open_entry(self._wanted[entry.fingerprint], self._links, self._category)
                body = replace_entry(body, entry, reopened)
        return body

    def _state(self, entry: Entry) -> State:
        """An entry is fixed only if its code was checked. Absence from the report is not enough."""
        report = self._report
        for finding in report.findings:
            if finding.fingerprint == entry.fingerprint:
                return "open" if finding.status == "new" else "existing"
        silenced = [fingerprint for each in report.suppressions for fingerprint in each.silenced]
        accepted = (digest(gap.function) for each in report.suppressions for gap in each.accepted)
        if entry.fingerprint in (*silenced, *report.ignored) or entry.function in accepted:
            return "suppressed"
        gaps = (*report.coverage.skipped, *report.coverage.unknown)
        # A lost free is decided by the comparison, also where no run can follow the value.
        undecided = (
            report.base_failed or any(gap.reason == NOT_COMPARED for gap in gaps)
            if entry.rule == LOST_FREE
            else any(digest(gap.function) == entry.function for gap in gaps)
        )
        if entry.rule in RUN_RULES:
            unreached = report.runs.unreached if report.runs else ()
            undecided = not report.runs or any(digest(gap.function) == entry.function for gap in unreached)
        unchecked = (
            not report.complete
            or undecided
            or any(digest(omission.span.path) == entry.file for omission in report.not_analysed)
        )
        return entry.state if unchecked or entry.state != "open" else "fixed"

    def _edit(self, post: _Post, body: str) -> None:
        try:
            if post.inline:
                self._api.edit_comment(post.id, body)
            else:
                self._api.edit_review(self._number, post.id, body)
        except ApiError as error:
            if error.problem is not Problem.NOT_FOUND:  # Someone deleted it just now.
                raise
        else:
            self._note_shown(body)

    def _read_posts(self) -> list[_Post]:
        posts = self._posts.read()
        for post in posts:
            self._note_shown(post.body)
        return posts

    def _fingerprints(self, posts: Sequence[_Post]) -> set[str]:
        return {entry.fingerprint for post in posts for entry in self._posts.entries(post.body)}

    def _note_shown(self, body: str) -> None:
        self.outcome.shown.update(
            entry.fingerprint for entry in self._posts.entries(body) if entry.state == "open"
        )
        for group in self._groups:
            if not self.outcome.shown.isdisjoint(each := [f.fingerprint for f in group.findings]):
                self.outcome.shown.update(each)


def require_head(api: Api, number: int, commit: str) -> None:
    head = lookup(api.pull_request(number), "head.sha")
    if head != commit:
        raise HeadMovedError(f"the pull request's head moved to {head} during the run")
