"""One built revision of the project, the head or the base, and the analysis of it."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from rcanary_ci.cargo.build import Build
from rcanary_ci.cargo.changes import path_dependencies
from rcanary_ci.cargo.host import cores
from rcanary_ci.cargo.inputs import listing
from rcanary_ci.diff.cause import Causes
from rcanary_ci.diff.identity import identify, short_name
from rcanary_ci.diff.left_out import in_other_package, left_out
from rcanary_ci.diff.lookup import Lookup
from rcanary_ci.diff.packages import Rebuilt, outside_package, owner, rebuilt_members
from rcanary_ci.diff.scope import Scope
from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.mir.load import load_program
from rcanary_ci.report.finding import Coverage, Gap
from rcanary_ci.report.mention import Mention, digest
from rcanary_ci.report.report import Omission, Report
from rcanary_ci.report.wording import plural
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.stopwatch import Stopwatch
from rcanary_ci.source import SourceTree
from rcanary_ci.span import generated_name

_NO_MIR = "rustc wrote no MIR for it, as happens when its path is too long for a file name; shorten its names"


class Revision:
    """`checked` are the functions that `check` was last given."""

    def __init__(self, sources: SourceTree, built: Build, clock: Stopwatch) -> None:
        self.sources = sources
        self.built = built
        self.clock = clock
        self.packages = {dump.key: dump.package for dump in built.dumps}
        self.checked: Collection[Function] = ()
        self._rebuilt: Rebuilt | None = None

    @cached_property
    def lookup(self) -> Lookup:
        return Lookup(load_program(self.built.dumps, self.sources.root, self.built.libraries), self.sources)

    def functions(self, members: Collection[str]) -> list[Function]:
        return [f for f in self.lookup.program.functions() if self.packages[f.crate] in members]

    def scope(self, project: Project) -> list[Function]:
        """The functions to check: those of the project's members that its change can affect."""
        functions, change = self.functions(project.members), project.change
        if change is None or project.request.whole or not functions:
            return functions
        with self.clock("scope"):
            rebuilt = self.rebuilt(project)
            affected = Scope(change, self.lookup).functions(rebuilt)
            mentioned = self.mentioned(functions, project.request.recheck)
        return [function for function in functions if function in affected or function in mentioned]

    def rebuilt(self, project: Project) -> list[Function]:
        """The functions that the change may have altered in a way that no line of theirs shows."""
        wholly, partly, _ = self._rebuilt_members(project)
        generated = (f for f in self.functions(partly - wholly) if generated_name(f.span.path))
        return [*self.functions(wholly), *generated]

    def causes(self, project: Project) -> Causes:
        assert project.change is not None
        return Causes(project.change, self.lookup, self._rebuilt_members(project).generators)

    def _rebuilt_members(self, project: Project) -> Rebuilt:
        assert project.change is not None
        self._rebuilt = self._rebuilt or rebuilt_members(project.change, project.workspace, self.built)
        return self._rebuilt

    def mentioned(self, functions: list[Function], mentions: Collection[Mention]) -> set[Function]:
        """With their closures, or the functions that they are closures of."""
        wanted = {mention.function for mention in mentions}
        names = {function: self.lookup.program.name(function) for function in functions} if wanted else {}
        families = {short_name(name) for name in names.values() if digest(name) in wanted}
        return {function for function, name in names.items() if short_name(name) in families}

    def check(self, scope: Collection[Function], project: Project, *, emit_smt: bool = True) -> Report:
        request, program = project.request, self.lookup.program
        folder = request.emit_smt if emit_smt else None
        self.checked = scope
        if not scope:
            self.clock.add("parse", program.parse_seconds)
            return Report()
        from rcanary_ci.analysis.engine import analyse
        from rcanary_ci.scan.verdicts import stored_verdicts

        request.host.progress(f"Analysing {plural(len(scope), 'function')}")
        settings = project.config.settings(keep_smt=folder is not None)
        with stored_verdicts(program, settings, self.sources, self.built, project) as store:
            analysis = analyse(program, settings, scope, request.jobs or cores(), store)
        for phase, seconds in analysis.seconds.items():
            self.clock.add(phase, seconds)
        if folder is not None:
            _write_scripts(analysis.smt, folder)
        return Report(tuple(identify(analysis.findings, self.lookup, self.packages)), analysis.coverage)

    def with_undumped(self, coverage: Coverage, project: Project) -> Coverage:
        """Counts the functions that rustc wrote no MIR for. Of a change, `left_out` names them."""
        if project.change and not project.request.whole:
            return coverage
        gaps = tuple(
            Gap(name, span, _NO_MIR)
            for crate, package in self.packages.items()
            if package in project.members
            for name, span in self.lookup.program.undumped(crate)
        )
        return replace(coverage, in_scope=coverage.in_scope + len(gaps), skipped=coverage.skipped + gaps)

    def left_out(self, project: Project) -> tuple[Omission, ...]:
        """The changed code that this run is responsible for, and that no build saw."""
        change, workspace, shard = project.change, project.workspace, project.request.shard
        if change is None:
            return ()
        failed = {failure.package for failure in self.built.failures}
        omissions: list[Omission] = []
        dependencies = path_dependencies(workspace)
        for path, file in change.by_new_path.items():
            if not path.endswith(".rs") or listing(self.built.inputs.scripts, [project.root / path]):
                continue  # A build script is judged by the code that it gives.
            member, outsider = (
                owner(workspace, project.root / path),
                outside_package(workspace, project.root / path),
            )
            if member and not outsider:
                ours = member.name in project.own_members and member.name not in failed
            else:
                near = outsider in dependencies or (project.root / path).is_relative_to(workspace.root)
                ours = near and (not shard or shard.number == 1)
            if ours and outsider and not self._compiles(project.root / path, project):
                omissions += in_other_package(change, file, outsider, is_dependency=outsider in dependencies)
            elif ours:
                omissions += left_out(change, file, member, self.lookup, workspace.options)
        return tuple(omissions)

    def _compiles(self, file: Path, project: Project) -> bool:
        """Whether a member takes the file in, as `#[path]` can from another package."""
        members = project.workspace.members
        return any(file in dump.sources for dump in self.built.dumps if dump.package in members)


def _write_scripts(scripts: Mapping[str, str], folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, script in scripts.items():
            (folder / name).write_text(script, encoding="utf-8")
    except OSError as error:
        raise RcanaryError(
            f"cannot write the constraints to {folder}: {error.strerror}",
            hint="give --emit-smt another folder",
        ) from None
