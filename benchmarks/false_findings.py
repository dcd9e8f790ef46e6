"""Give the repair checker a false finding at every release in correct code, and see what it accepts.

Each proposal is judged by the compiler and the checker alone. For programs, valgrind then runs the accepted
edits. For published crates they are printed, to be read.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

from benchmarks.corpus import CORPUS, Case, load_cases
from benchmarks.score_repairs import does_harm, write_package
from rcanary_ci.cargo.build import build
from rcanary_ci.cargo.options import parse_options
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.ir.ops import Call, FnRef
from rcanary_ci.mir.load import load_program
from rcanary_ci.repair import attempts
from rcanary_ci.repair.apply import as_diff
from rcanary_ci.repair.document import Patched
from rcanary_ci.repair.judge import Judge
from rcanary_ci.repair.mirror import mirrored
from rcanary_ci.repair.rounds import case_of
from rcanary_ci.repair.site import Codebase, Draft, Site
from rcanary_ci.repair.syntax import EXITS
from rcanary_ci.report.finding import Finding, Step
from rcanary_ci.scan import ScanRequest
from rcanary_ci.scan.project import open_project
from rcanary_ci.source import walk

_RELEASES = ("::into_raw", "::leak", "::forget", "ManuallyDrop::new")


class Verdicts(NamedTuple):
    releases: int
    refusals: list[str]
    accepted: list[Patched]

    def __str__(self) -> str:
        broken = sum("does not compile" in each for each in self.refusals)
        return (
            f"{self.releases} releases, {len(self.refusals) + len(self.accepted)} proposals: {broken} do not "
            f"compile, {len(self.refusals) - broken} refused, {len(self.accepted)} accepted"
        )


def _releases(code: Codebase) -> Iterator[tuple[Function, Call, FnRef]]:
    for function in code.program.functions():
        for call, _ in code.calls(function):
            if isinstance(callee := call.callee, FnRef):
                is_std = callee.path.startswith("std::") and callee.path.endswith(_RELEASES)
                if is_std or code.pair_of(callee):
                    yield function, call, callee


def _findings(code: Codebase, function: Function, call: Call, callee: FnRef) -> Iterator[Finding]:
    """The value is said to be lost at the end of its function, and at each early exit."""
    document, block = code[function.span.path], code.block_of(function)
    exits = [node for node in walk(block) if node.type in EXITS] if block else []
    for span in (function.span, *(document.span(*node.byte_range) for node in exits)):
        source, lost = Step(call.span, ""), (Step(span, ""),)
        yield Finding("orphan-object", "error", function.id, f"`{callee.name}`", "", source, lost, (), "")


def judge_proposals(request: ScanRequest, *, one_to_a_file: bool) -> Verdicts:
    project = open_project(request)
    built = build(project.workspace, project.to_build)
    program, settings = load_program(built.dumps, project.root, built.libraries), project.config.settings()
    head = attempts.Head(
        project.workspace,
        project.root,
        built,
        program,
        settings,
        checked=None,
        put_back=lambda _: iter(()),
        is_minor=lambda *_: False,
        jobs=1,
    )
    code = Codebase(project.root, program, settings, built.dumps)
    releases = list(_releases(code))
    findings = (finding for release in releases for finding in _findings(code, *release))
    cases = [case_of(Site(code, finding), head.put_back) for finding in findings]
    waiting = list({(d.document.path, *d.changes): d for case in cases for d in case.drafts}.values())
    verdicts = Verdicts(len(releases), [each for case in cases for each in case.refusals], [])
    with mirrored(project.workspace, project.root, built) as mirror:
        judge = Judge(head, code, mirror)
        while waiting:
            tried = _independent(code, waiting, one_to_a_file=one_to_a_file)
            while tried:
                judge.screen(tried, ())
                for attempt in (each for each in tried if each.refusal or not each.undecided):
                    (draft,) = attempt.drafts
                    waiting.remove(draft)
                    if attempt.refusal:
                        verdicts.refusals.append(f"{draft.document.path}: {attempt.refusal}")
                    else:
                        verdicts.accepted.append(Patched(draft.document, draft.changes))
                again = [each.drafts[0] for each in tried if each.undecided and not each.refusal]
                tried = _independent(code, again, one_to_a_file=one_to_a_file)
    return verdicts


def _independent(code: Codebase, drafts: Sequence[Draft], *, one_to_a_file: bool) -> list[attempts.Attempt]:
    chosen, taken = [], set[object]()
    for draft in drafts:
        document = draft.document
        touches = {(document.path, attempts.item_at(document, each.start)) for each in draft.changes}
        claims: set[object] = {document.path} if one_to_a_file else {*touches}
        if taken.isdisjoint(claims):
            taken |= claims
            chosen.append(attempts.Attempt([], [draft], touches, code.crates_with([document.path]), []))
    return chosen


def harmful_edits(cases: Sequence[Case], jobs: int = 1) -> tuple[Verdicts, list[Patched]]:
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(jobs) as pool:
        root, cache = Path(scratch, "cases"), Path(scratch, "binaries")
        cache.mkdir()
        write_package(root, cases)
        verdicts = judge_proposals(ScanRequest(root, jobs=jobs), one_to_a_file=True)
        old = [file.original.data.decode() for file in verdicts.accepted]
        new = [file.data.decode() for file in verdicts.accepted]
        harms = list(pool.map(does_harm, old, new, repeat(cache)))
    return verdicts, [file for file, is_harmful in zip(verdicts.accepted, harms, strict=True) if is_harmful]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.false_findings", description=__doc__)
    parser.add_argument("source", type=Path, nargs="?", default=CORPUS, help="a folder, or a list of crates")
    parser.add_argument("--only", default="*.ok", metavar="GLOB", help="a glob on case names")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    if args.source.is_dir():
        verdicts, harmful = harmful_edits(load_cases(args.source, args.only), args.jobs)
        sys.stdout.writelines(line for file in harmful for line in as_diff(file))
        bugs = [each for each in verdicts.refusals if "has a bug" in each]
        print(*bugs, f"{verdicts}, {len(harmful)} harmful", sep="\n")
        return 1 if harmful or bugs else 0
    for crate, *flags in map(str.split, args.source.read_text().splitlines()):
        verdicts = judge_proposals(ScanRequest(crate=crate, build=parse_options(flags)), one_to_a_file=False)
        sys.stdout.writelines(line for file in verdicts.accepted for line in as_diff(file))
        print(
            *(each for each in verdicts.refusals if "has a bug" in each), f"{crate}: {verdicts}", flush=True
        )
    return 0


if __name__ == "__main__":
    sys.exit(main())
