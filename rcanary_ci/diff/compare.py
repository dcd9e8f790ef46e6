"""Labels findings as new, existing or fixed, by pairing those of the head with those of the base."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from rcanary_ci.diff.change import Change
from rcanary_ci.report.finding import LEVELS, Finding
from rcanary_ci.span import generated_name

_Key = Callable[[Finding], Hashable | None]


def classify(
    head: Sequence[Finding], base: Sequence[Finding], change: Change
) -> tuple[list[Finding], list[Finding]]:
    """The head's findings with their status, and the fixed ones. One that grew more severe is new."""

    def place(finding: Finding) -> Hashable:
        return finding.source.span[:3]

    def moved_place(finding: Finding) -> Hashable:
        path, line, column = finding.source.span[:3]
        return change.new_path(path), change.new_line(path, line), column

    def edit_after(finding: Finding) -> Hashable | None:
        path, line = finding.source.span[:2]
        edits = change.edits_at(path, line, line)
        return (path, edits[0], finding.subject) if edits else None

    def edit_before(finding: Finding) -> Hashable | None:
        path, line = finding.source.span[:2]
        edits = change.edits_of_old(path, line, line)
        return (change.new_path(path), edits[0], finding.subject) if edits else None

    def fingerprint(finding: Finding) -> Hashable:
        return finding.fingerprint

    # An unchanged line is the best evidence: a copy of a call, put above it, takes over its fingerprint.
    unpaired_head, unpaired_base = list(head), list(base)
    for head_key, base_key in ((place, moved_place), (fingerprint, fingerprint), (edit_after, edit_before)):
        unpaired_head, unpaired_base = _unpaired(unpaired_head, unpaired_base, head_key, base_key)

    new = {finding.fingerprint for finding in unpaired_head}
    labelled = [f if f.fingerprint in new else replace(f, status="existing") for f in head]

    # A value with another finding that is as grave is not freed. Generated code has no lines to go by.
    def site(finding: Finding, placed: _Key) -> Hashable:
        is_generated = generated_name(finding.source.span.path)
        return (finding.function, finding.subject) if is_generated else placed(finding)

    standing = {(site(now, place), level) for now in unpaired_head for level in LEVELS if now.reaches(level)}
    gone = (old for old in unpaired_base if (site(old, moved_place), old.level) not in standing)
    fixed = [replace(old, status="fixed") for old in gone]
    return labelled, fixed


def _unpaired(
    head: list[Finding], base: list[Finding], head_key: _Key, base_key: _Key
) -> tuple[list[Finding], list[Finding]]:
    waiting: dict[Hashable, list[Finding]] = defaultdict(list)
    for old in base:
        if (key := base_key(old)) is not None:
            waiting[old.rule, key].append(old)
    rest, paired = [], set()
    for finding in head:
        candidates = waiting[finding.rule, head_key(finding)]
        fitting = [old for old in candidates if old.reaches(finding.level)]
        if fitting:
            partner = min(fitting, key=lambda old: old.subject != finding.subject)
            candidates.remove(partner)
            paired.add(partner.fingerprint)
        else:
            rest.append(finding)
    return rest, [old for old in base if old.fingerprint not in paired]
