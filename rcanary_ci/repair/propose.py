"""The drafts for a finding, best first, less those that no proof could make right."""

import re
from collections.abc import Iterator
from itertools import combinations

from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Document, Patched
from rcanary_ci.repair.imports import unused_imports
from rcanary_ci.repair.proposals import (
    destructors,
    dropping,
    exits,
    lending,
    overwrites,
    reordering,
    widening,
)
from rcanary_ci.repair.site import Draft, Proposal, Site
from rcanary_ci.source import text_of

_KEEP_THE_OWNER: tuple[Proposal, ...] = (
    dropping.drop_instead_of_forget,
    dropping.unwrap_manually_drop,
    dropping.borrow_without_manually_drop,
    lending.keep_until_rebuilt,
    lending.keep_c_string,
    lending.keep_instead_of_leak,
    lending.lend,
    reordering.forget_later,
    reordering.release_later,
    reordering.fail_first,
    reordering.wrap_earlier,
)
_FREE_ON_THE_PATH: tuple[Proposal, ...] = (
    widening.free_more_often,
    widening.drop_before_deallocating,
    overwrites.free_ignored_result,
    overwrites.free_tested_result,
    exits.free_at_exits,
    exits.free_on_failure,
    exits.free_if_refused,
    widening.rebuild_instead_of_borrowing,
)
# What is parked in a global or handed to C is not known to be lost, so it is not freed.
PROPOSALS: dict[str, tuple[Proposal, ...]] = {
    "orphan-object": (
        widening.rebuild_instead_of_emptying,
        *_KEEP_THE_OWNER,
        overwrites.free_before_reassigning,
        *_FREE_ON_THE_PATH,
        destructors.free_before_discarding,
        destructors.give_receiver_a_drop,
    ),
    "lost-free": (),
    "panic-path": _KEEP_THE_OWNER,
    "overwrite": (
        dropping.assign_instead_of_write,
        dropping.assign_inside_manually_drop,
        overwrites.free_old_value,
        *_FREE_ON_THE_PATH,
        lending.lend,
    ),
    "proxy-type": (
        widening.rebuild_instead_of_emptying,
        widening.free_more_often,
        destructors.free_beside_sibling,
        destructors.free_on_the_other_path,
        overwrites.free_tested_result,
        destructors.free_in_drop,
        overwrites.free_old_value,
        *_KEEP_THE_OWNER,
        *_FREE_ON_THE_PATH,
    ),
}

_GENERATED = re.compile(rb"@generated|do not (edit|modify)|(automatically |auto-?)generated", re.IGNORECASE)
# Code that this build did not see, or whose callback may keep a reference for good.
_UNPROVABLE = re.compile(r"\bcfg(_attr|_if)?!?\s*[({]|debug_assert\w*!\([^;]*(unsafe|\*\w)|Fn\w*\([^)]*&'")


def propose(site: Site, first: Proposal) -> Iterator[Draft]:
    seen = set()
    proposals = PROPOSALS.get(site.finding.rule)
    for proposal in () if proposals is None else (first, *proposals):
        for draft in proposal(site):
            document, changes = draft.document, [c for c in draft.changes if c.text or c.start < c.end]
            key = (document.path, *changes)
            if key not in seen and changes and _is_editable(document) and _is_provable(draft):
                seen.add(key)
                changes += unused_imports(document, changes)
                overlap = any(a.overlaps(b) for a, b in combinations(changes, 2))
                if not overlap and (document.tree.has_error or not Patched(document, changes).tree.has_error):
                    yield draft._replace(changes=changes)


def _is_editable(document: Document) -> bool:
    return not document.path.startswith("/") and not _GENERATED.search(
        b"".join(document.data.split(b"\n", 8)[:8])
    )


def _is_provable(draft: Draft) -> bool:
    nodes = (draft.document.tree.descendant_for_byte_range(c.start, c.start) for c in draft.changes)
    functions = (syntax.enclosing(node, "function_item") for node in nodes if node)
    return not any(_UNPROVABLE.search(text_of(function)) for function in functions)
