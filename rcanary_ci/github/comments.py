"""The text of our comments, and the markers by which a later run knows them.

An *entry* is one finding between two markers. An inline comment is one entry, and a review's body holds those
that have no line in the diff. The markers are the action's only memory, so their format is versioned:

    <!-- rcanary:v1 category=C finding=FINGERPRINT function=DIGEST file=DIGEST state=open -->
    ...
    <!-- rcanary:end -->
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, cast
from urllib.parse import quote

from rcanary_ci.github.inputs import CATEGORY, DEFAULT_CATEGORY
from rcanary_ci.report.finding import Finding
from rcanary_ci.report.markdown import render_finding
from rcanary_ci.report.mention import digest
from rcanary_ci.report.wording import plural
from rcanary_ci.span import Span

State = Literal["open", "fixed", "suppressed", "existing"]

BODY_LIMIT = 65_536
REVIEW_MARKER = "<!-- rcanary:v1 review -->"

_TEXT_LIMIT = 16_000
_FOLD = "<details><summary>The finding</summary>"
_END = "<!-- rcanary:end -->"
_ENTRY = re.compile(
    rf"^<!-- rcanary:v1 category=(?P<category>{CATEGORY}) finding=(?P<fingerprint>\w+) "
    r"function=(?P<function>\w+) file=(?P<file>\w+) state=(?P<state>open|fixed|suppressed|existing) -->\r?\n"
    rf"(?P<text>.*?)\s*^{_END}",
    re.MULTILINE | re.DOTALL,
)
_SUGGESTION = re.compile(r"^(`{3,})suggestion(?=\r?$)", re.MULTILINE)
_VERDICTS: dict[State, str] = {
    "fixed": "**Fixed** in {}.",
    "suppressed": "**Suppressed** in {}.",
    "existing": "**Not new** as of {}: the base branch or the baseline has this finding too.",
}


@dataclass(frozen=True, slots=True)
class Links:
    """Permanent links to the lines of one commit."""

    server: str
    repository: str
    commit: str

    def __call__(self, span: Span) -> str:
        lines = f"L{span.line}" if span.end_line <= span.line else f"L{span.line}-L{span.end_line}"
        path = quote(span.path, errors="surrogateescape")
        return f"{self.server or 'https://github.com'}/{self.repository}/blob/{self.commit}/{path}#{lines}"


@dataclass(frozen=True, slots=True)
class Entry:
    """`function` and `file` are digests of names. They tell a fixed finding from one that went unchecked."""

    category: str
    fingerprint: str
    function: str
    file: str
    state: State
    text: str

    def __str__(self) -> str:
        return (
            f"<!-- rcanary:v1 category={self.category} finding={self.fingerprint} function={self.function} "
            f"file={self.file} state={self.state} -->\n{self.text}\n\n{_END}"
        )

    @property
    def headline(self) -> str:
        text = self.text if self.state == "open" else self.text.partition(_FOLD)[2]
        return text.strip().partition("\n")[0]

    @property
    def rule(self) -> str:
        """The marker's format has no room for it, but the headline names it first."""
        return "".join(self.headline.split("`")[1:2])

    def closed(self, state: State, commit: str) -> "Entry":
        verdict = _VERDICTS[state].format(commit)
        # A suggestion could still be applied, and would then free the value again.
        finding = _SUGGESTION.sub(r"\1rust", self.text)
        text = f"{verdict}\n\n{_FOLD}\n\n{finding}\n\n</details>"
        return replace(self, state=state, text=text)


def open_entry(
    finding: Finding,
    links: Links,
    category: str,
    suggested: Sequence[str] | None = None,
    others: Sequence[Finding] = (),
) -> Entry:
    # Quoted source code must not end the entry or forge another.
    text = (
        render_finding(finding, links, suggested, others).strip().replace("<!-- rcanary:", "<!--  rcanary:")
    )
    if len(text) > _TEXT_LIMIT and finding.repair:  # Half a repair is worse than none.
        return open_entry(replace(finding, repair=None), links, category, others=others)
    if len(text) > _TEXT_LIMIT:
        # Whole lines only: half a code span would turn the rest of it into Markdown.
        kept = text[:_TEXT_LIMIT].rpartition("\n")[0]
        text = f"{kept}\n\n(Cut short. The SARIF file has the whole finding.)"
    function, file = digest(finding.function), digest(finding.source.span.path)
    return Entry(category, finding.fingerprint, function, file, "open", text)


def comment_body(finding: Finding, links: Links, category: str = DEFAULT_CATEGORY) -> str:
    """The inline comment on a finding, exactly as it is posted."""
    return str(open_entry(finding, links, category))


def review_body(count: int, entries: Sequence[Entry], unlisted: int) -> str:
    """`count` findings are reported: `entries` here, `unlisted` ones in the summary, and the rest inline."""
    parts = [f"{REVIEW_MARKER}\nrcanary found {plural(count, 'new memory leak')}."]
    if unlisted:
        parts[0] += (
            f" {unlisted} of them {'is' if unlisted == 1 else 'are'} listed only in the run's summary."
        )
    if entries:
        parts.append("Not shown on a line of the diff:")
        parts.append("\n\n---\n\n".join(map(str, entries)))
    return "\n\n".join(parts)


def read_entries(body: str) -> list[Entry]:
    """A body that merely quotes one of ours has no entries."""
    if not (body.startswith(REVIEW_MARKER) or _ENTRY.match(body)):
        return []
    return [_entry(match) for match in _ENTRY.finditer(body)]


def replace_entry(body: str, old: Entry, new: Entry) -> str:
    return _ENTRY.sub(lambda match: str(new) if _entry(match) == old else match[0], body)


def _entry(match: re.Match[str]) -> Entry:
    state = cast(State, match["state"])
    return Entry(
        match["category"], match["fingerprint"], match["function"], match["file"], state, match["text"]
    )
