"""What the rounds work on."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from rcanary_ci.analysis.settings import Settings
from rcanary_ci.cargo.build import Build
from rcanary_ci.cargo.workspace import Workspace
from rcanary_ci.mir.dump import CrateDump
from rcanary_ci.mir.program import Program
from rcanary_ci.repair import syntax
from rcanary_ci.repair.document import Change, Document
from rcanary_ci.repair.site import Draft, Proposal
from rcanary_ci.report.finding import Finding
from rcanary_ci.report.report import Report
from rcanary_ci.source import text_of

BUG = "rcanary has a bug; please report {!r}"


@dataclass(eq=False)
class Case:
    """One finding. `refusals` say why each of its drafts failed."""

    finding: Finding
    drafts: list[Draft]
    refusals: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Attempt:
    """A draft in the copy, with the accepted ones that it depends on. `touches` names what it depends on."""

    cases: list[Case]
    drafts: list[Draft]
    touches: set[tuple[str, object]]
    crates: list[CrateDump]
    replaces: list["Attempt"]
    paths: set[str] = field(default_factory=set)
    refusal: str | None = None
    undecided: bool = False

    @property
    def is_open(self) -> bool:
        return self.refusal is None and not self.undecided

    def refuse(self, reason: str) -> None:
        self.refusal = self.refusal or reason


@dataclass(frozen=True, slots=True)
class Head:
    """The scanned revision. `checked` is its whole result, if the scan checked every function.

    `is_minor` says of a finding in some revision that it would not be worth a repair of its own.
    """

    workspace: Workspace
    root: Path
    built: Build
    program: Program
    settings: Settings
    checked: Report | None
    put_back: Proposal
    is_minor: Callable[[Finding, Program], bool]
    jobs: int


def changes_in(drafts: Iterable[Draft], document: Document) -> list[Change]:
    return [change for draft in drafts if draft.document is document for change in draft.changes]


def item_at(document: Document, offset: int) -> object:
    """The outermost function around the offset, or else its line."""
    node = document.tree.descendant_for_byte_range(offset, offset)
    functions = [each for each in syntax.ancestors(node) if each.type == "function_item"] if node else []
    if functions:
        return functions[-1].start_byte, text_of(syntax.child(functions[-1], "name"))
    return document.line_of(offset)
