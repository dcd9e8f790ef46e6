"""Counts the findings of the baseline as existing, and says which of its entries are gone or new."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import cache

from rcanary_ci.cargo.changes import rust_files
from rcanary_ci.diff.git import Repository
from rcanary_ci.diff.identity import fingerprint_of, short_name
from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.finding import RUN_RULES, Finding, Level
from rcanary_ci.report.report import Baseline, BaselineEntry, Report
from rcanary_ci.report.wording import plural
from rcanary_ci.scan.baseline_file import parse_baseline
from rcanary_ci.scan.fixed import Verdicts
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.source import SourceTree, text_of, tokens, words

_CALLED = frozenset("(!:")


def entry_of(finding: Finding, sources: SourceTree) -> BaselineEntry:
    return BaselineEntry(
        finding.fingerprint, finding.rule, finding.level, finding.function, _code_digest(finding, sources)
    )


def with_baseline(report: Report, head: Revision, project: Project) -> Report:
    """`report` has the policy applied, so its levels are the configured ones."""
    entries, path = project.baseline, project.baseline_path
    if entries is None:
        return report
    verdicts = Verdicts(report, head)
    paired = _pair(report.findings, entries, verdicts, project.sources)
    earlier = _entries_of_base(entries, project)
    added = _added(entries, earlier, verdicts)
    inherited = (
        {entry.fingerprint for entry in earlier} if report.comparison and report.comparison.built else set()
    )
    added_code = {entry.code for entry in added}

    def is_put_off(finding: Finding) -> bool:
        entry = paired.get(finding.fingerprint)
        if entry is None or not _covers(entry, finding.level):
            return False
        # The base has the entry and not this leak: it came back, or is a copy that took over the fingerprint.
        return (
            entry.fingerprint != finding.fingerprint
            or entry.fingerprint not in inherited
            or entry.code in added_code
        )

    findings = tuple(
        replace(f, status="existing", cause=None, deleted=None) if f.status == "new" and is_put_off(f) else f
        for f in report.findings
    )
    used = {entry.fingerprint for entry in paired.values()}
    hidden = {*report.ignored, *(each for allowed in report.suppressions for each in allowed.silenced)}
    is_gone = _gone_test(report, verdicts, project, complete=not head.built.failures)
    unused = (entry for entry in entries if entry.fingerprint not in used)
    gone = tuple(entry for entry in unused if entry.fingerprint in hidden or is_gone(entry))
    notices = report.notices
    if missing := [f for f in report.existing if not _covers(paired.get(f.fingerprint), f.level)]:
        notices += (
            f"{path} lacks {plural(len(missing), 'existing finding')}, as in `{missing[0].function}`, "
            "which a full scan counts as new; run `rcanary baseline`",
        )
    renamed = tuple(sorted(used - paired.keys()))
    baseline = Baseline(path, gone, added, renamed)
    return replace(report, findings=findings, baseline=baseline, notices=notices)


def _covers(entry: BaselineEntry | None, level: Level) -> bool:
    """A note that was put off does not excuse the warning that it becomes."""
    return entry is not None and (entry.level != "note" or level == "note")


class _Renames:
    """Entries whose fingerprint is no longer in use, and whose code may go by another name."""

    def __init__(self, entries: Iterable[BaselineEntry], verdicts: Verdicts) -> None:
        self._verdicts = verdicts
        self._by_code = defaultdict(list)
        for entry in entries:
            self._by_code[entry.code].append(entry)

    def take(self, code: str, function: str) -> BaselineEntry | None:
        for entry in self._by_code.get(code, ()):
            # A copy of a function that is still there is a new leak.
            if entry.function == function or not self._verdicts.is_built(entry.function):
                self._by_code[code].remove(entry)
                return entry
        return None


def _pair(
    findings: Collection[Finding], entries: Iterable[BaselineEntry], verdicts: Verdicts, sources: SourceTree
) -> dict[str, BaselineEntry]:
    """Each finding's entry, by the finding's fingerprint."""
    known = {entry.fingerprint: entry for entry in entries}
    paired = {f.fingerprint: known.pop(f.fingerprint) for f in findings if f.fingerprint in known}
    renames = _Renames(known.values(), verdicts)
    for finding in (f for f in findings if known and f.fingerprint not in paired):
        if entry := renames.take(_code_digest(finding, sources), finding.function):
            paired[finding.fingerprint] = entry
    return paired


def _code_digest(finding: Finding, sources: SourceTree) -> str:
    """Of the rule and the body around the source, with the names of its variables and its type left out."""
    span = finding.source.span
    file = sources[span.path]
    point = (max(span.line - 1, 0), len(file.line(span.line)[: span.column - 1].encode()))
    node = file.tree.descendant_for_point_range(point, point)
    while node and node.type != "function_item" and node.parent and node.parent.parent:
        node = node.parent
    own = words(short_name(finding.function))

    def shape(text: str) -> list[str]:
        found = [token for token in tokens(text) if token != ","]
        return [
            "_"
            if token in own or (token.isidentifier() and token.islower() and after not in _CALLED)
            else token
            for token, after in zip(found, [*found[1:], ""], strict=False)
        ]

    body = node.child_by_field_name("body") if node else None
    return fingerprint_of((finding.rule, *shape(text_of(body or node)), "", *shape(file.at(span))))


def _gone_test(
    report: Report, verdicts: Verdicts, project: Project, *, complete: bool
) -> Callable[[BaselineEntry], bool]:
    """An entry is gone if its function was checked and decided, or is no longer written anywhere."""
    change, workspace, runs = project.change, project.workspace, report.runs
    files = (file for file in change.files if file.paths[0].endswith(".rs")) if change else ()
    deleted = {item.name for file in files for item in change.altered(file).old} if change else set()
    sees_all = complete and set(project.members) == workspace.members.keys()
    unreached = {short_name(gap.function) for gap in runs.unreached} if runs else set()
    ran = bool(runs and runs.sequences and not runs.failed) and project.request.reproduce == "always"

    @cache
    def texts() -> list[str]:
        found = (file for member in workspace.members.values() for file in rust_files(member.folder))
        return [project.sources[project.sources.relative(file)].text for file in found]

    def is_gone(entry: BaselineEntry) -> bool:
        name = short_name(entry.function)
        if verdicts.is_built(entry.function):
            was_tried = entry.rule not in RUN_RULES or (ran and not change and name not in unreached)
            return was_tried and verdicts.is_decided(entry.function)
        own = name.rpartition("::")[2].removeprefix("r#")
        declaration = re.compile(rf"\bfn\s+(?:r#)?{re.escape(own)}\b")
        # Other features, or another platform, may still build it.
        return (own in deleted if change else sees_all) and not any(
            declaration.search(text) and words(name) - {"r"} <= words(text) for text in texts()
        )

    return is_gone


def _entries_of_base(entries: Collection[BaselineEntry], project: Project) -> Collection[BaselineEntry]:
    change = project.change
    file = change.by_new_path.get(project.baseline_path) if change else None
    if change is None or file is None:
        return entries
    data = Repository(project.root).read(change.base, file.old_path) if file.old_path else None
    try:
        return parse_baseline(data, "") if data else ()
    except RcanaryError:
        return ()


def _added(
    entries: Iterable[BaselineEntry], of_base: Iterable[BaselineEntry], verdicts: Verdicts
) -> tuple[BaselineEntry, ...]:
    """Those that the change adds or makes graver. One that only follows a rename is not added."""
    old = {entry.fingerprint: entry for entry in of_base}
    added = []
    earlier = {entry: old.pop(entry.fingerprint, None) for entry in entries}
    dropped = _Renames(old.values(), verdicts)
    for entry, before in earlier.items():
        known = before or dropped.take(entry.code, entry.function)
        if not _covers(known, entry.level):
            added.append(entry)
    return tuple(added)
