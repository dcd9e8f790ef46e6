"""Keeps the verdicts on single functions from one scan to the next, which redoes only those that changed."""

import io
import pickle
from collections.abc import Iterator
from contextlib import contextmanager

from rcanary_ci.analysis.balance_check import Balanced, Undecided
from rcanary_ci.analysis.rules.verdict import Outcome, Passed, Verdict
from rcanary_ci.analysis.scenarios.trace import Link
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.analysis.store import Checked, Saved, Store
from rcanary_ci.analysis.types.fields import Slot
from rcanary_ci.cargo.build import Build
from rcanary_ci.cargo.files import digest
from rcanary_ci.cargo.results import ResultCache, own_code_digest
from rcanary_ci.mir.program import Program
from rcanary_ci.report.finding import Finding, Gap, Step
from rcanary_ci.scan.project import Project
from rcanary_ci.source import SourceTree
from rcanary_ci.span import Span

_RECORDS = {
    (record.__module__, record.__name__): record
    for record in (
        Saved,
        Checked,
        Outcome,
        Verdict,
        Passed,
        Link,
        Balanced,
        Undecided,
        Slot,
        Finding,
        Gap,
        Step,
        Span,
    )
}


class _RecordsOnly(pickle.Unpickler):
    """A cache can be restored from elsewhere, so reading one must not be able to call anything else."""

    def find_class(self, module: str, name: str) -> type:
        return _RECORDS[module, name]


@contextmanager
def stored_verdicts(
    program: Program, settings: Settings, sources: SourceTree, built: Build, project: Project
) -> Iterator[Store | None]:
    """Gives the last scan's verdicts on these sources, and saves those of this one."""
    if not project.request.reuse or settings.keep_smt:
        yield None
        return
    cache = ResultCache(project.request.host.cache_dir)
    key = digest("verdicts", sources.root, sorted(dump.key for dump in built.dumps))
    # Kept in the entry and not in its key, so that each edit of a declaration does not add another.
    premise = digest(program.digest_of_declarations().hex(), ascii(project.config), own_code_digest())
    text = cache.get(key) or ""
    store = Store(program, _read(text.removeprefix(premise)) if text.startswith(premise) else None)
    yield store
    if store.worked_out and not built.inputs.written_since():
        cache.put(key, premise + pickle.dumps(store.saved()).decode("latin-1"))


def _read(text: str) -> Saved | None:
    try:
        saved = _RecordsOnly(io.BytesIO(text.encode("latin-1"))).load()
    except Exception:  # Damage can raise nearly anything, and reads as a miss.
        return None
    return saved if isinstance(saved, Saved) else None
