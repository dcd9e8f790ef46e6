"""Reuses the report of an earlier scan when everything that it depends on is the same."""

from contextlib import suppress

from rcanary_ci.cargo.build import Build
from rcanary_ci.cargo.files import digest
from rcanary_ci.cargo.results import ResultCache, own_code_digest
from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.json_format import read_json, render_json
from rcanary_ci.report.report import Report
from rcanary_ci.scan.project import Project


class Memory:
    def __init__(self, project: Project, built: Build) -> None:
        request = project.request
        self._cache = ResultCache(request.host.cache_dir)
        self._inputs = built.inputs
        self._progress = request.host.progress
        self._usable = request.reuse and request.emit_smt is None and bool(built.dumps) and not built.failures
        self._key = _key(project, built) if self._usable else ""

    def recall(self) -> Report | None:
        if self._usable and (text := self._cache.get(self._key)):
            with suppress(RcanaryError):
                report = read_json(text)
                self._progress("Reusing the result of an earlier scan of the same code")
                return report
        return None

    def keep(self, report: Report) -> None:
        """A base or a run that failed may work next time. A save since the build gives a mixed result."""
        may_improve = report.base_failed or (report.runs and report.runs.failed)
        if self._usable and not may_improve and not self._inputs.written_since():
            self._cache.put(self._key, render_json(report))


def _key(project: Project, built: Build) -> str:
    request, workspace, change = project.request, project.workspace, project.change
    parts = (
        (
            built.digest,
            built.left_out,
            project.root,
            workspace.root,
            workspace.options,
            list(workspace.members),
        ),
        (project.members, project.config, project.config_changes, request.whole, request.shard),
        change and (change.base, change.files, request.recheck),
        (request.repairs, request.reproduce, project.baseline, sorted(project.untracked)),
        own_code_digest(),
    )
    return digest(ascii(parts))
