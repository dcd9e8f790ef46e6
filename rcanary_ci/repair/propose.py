"""The drafts for a finding, best first. They are guesses, of which the checker refuses the unsafe."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

from tree_sitter import Node

from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change, Document, Patched
from rcanary_ci.repair.imports import unused_imports
from rcanary_ci.repair.proposals import dropping, exits, lending, reordering
from rcanary_ci.repair.site import Draft, Proposal, Site
from rcanary_ci.source import text_of, walk

_KEEP_THE_OWNER: tuple[Proposal, ...] = (
    dropping.drop_instead_of_forget,
    dropping.unwrap_manually_drop,
    dropping.borrow_without_manually_drop,
    lending.keep_until_rebuilt,
    lending.keep_c_string,
    lending.keep_instead_of_leak,
    reordering.release_later,
    lending.lend,
)
_ALL: tuple[Proposal, ...] = (
    dropping.rebuild_instead_of_emptying,
    *_KEEP_THE_OWNER,
    dropping.drop_field_before_forgetting,
    exits.free_before_reassigning,
    exits.free_on_failure,
    exits.free_in_helper,
    exits.free_at_exits,
)
# What is parked in a global or handed to C is not known to be lost, so those rules get no repair.
PROPOSALS: dict[str, tuple[Proposal, ...]] = {
    "lost-free": (),
    "orphan-object": _ALL,
    "overwrite": (),
    "panic-path": _KEEP_THE_OWNER,
    "proxy-type": _ALL,
    "reproduced-leak": _ALL,
}

_GENERATED = re.compile(rb"@generated|do not (edit|modify)|(automatically |auto-?)generated", re.IGNORECASE)
_HEADER = re.compile(rb"(?:[^\n]*\n){0,8}")


def propose(site: Site, first: Proposal) -> Iterator[Draft]:
    seen = set()
    proposals = PROPOSALS.get(site.finding.rule)
    for proposal in () if proposals is None else (first, *proposals):
        for draft in proposal(site):
            document, changes = draft.document, [c for c in draft.changes if c.text or c.start < c.end]
            key = (document.path, *changes)
            if key not in seen and changes and _is_editable(document) and _is_well_formed(document, changes):
                seen.add(key)
                yield draft._replace(changes=[*changes, *unused_imports(document, changes)])


def _is_editable(document: Document) -> bool:
    header = _HEADER.match(document.data)
    return not document.path.startswith("/") and not (header and _GENERATED.search(header[0]))


def _is_well_formed(document: Document, changes: Sequence[Change]) -> bool:
    """Whether each function that it edits still parses, and has all its comments."""
    if any(a.overlaps(b) for a, b in combinations(changes, 2)):
        return False
    nodes = (document.tree.descendant_for_byte_range(each.start, each.start) for each in changes)
    for item in {syntax.enclosing(node, "function_item") for node in nodes if node} - {None}:
        start, end = item.byte_range if item else (0, 0)
        own = [
            c._replace(start=c.start - start, end=c.end - start) for c in changes if start <= c.start < end
        ]
        before = Document(document.path, document.data[start:end])
        after = Patched(before, own).tree
        if after.has_error or _comments(before.tree) - _comments(after):
            return False
    return True


def _comments(tree: Node) -> Counter[str]:
    return Counter(" ".join(text_of(node).split()) for node in walk(tree) if node.type.endswith("_comment"))
