"""The findings and gaps of a base, which the later pushes of a pull request need not work out again."""

import json
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from rcanary_ci.cargo.files import digest
from rcanary_ci.cargo.results import ResultCache, own_code_digest
from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.ir.items import Function
from rcanary_ci.report.json_format import from_data, to_data
from rcanary_ci.report.report import Report
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision


class _Checked(NamedTuple):
    ids: frozenset[str]
    report: Report


def inherited_report(base: Revision, scope: Collection[Function], project: Project) -> Report:
    """A later push tends to widen the scope. If that adds no finding and no gap, the earlier result stands.

    Otherwise all of the scope is checked again, since two functions can see one fault.
    """

    def check(functions: Collection[Function]) -> Report:
        return base.check(functions, project, emit_smt=False)

    def adds_nothing(functions: Collection[Function]) -> bool:
        more = check(functions)
        return not more.findings and not more.coverage.unknown

    if not project.request.reuse:
        return check(scope)
    cache = ResultCache(project.request.host.cache_dir)
    key = digest("base", base.built.digest, base.sources.root, ascii(project.config), own_code_digest())
    ids, earlier = frozenset(function.id for function in scope), _recall(cache, key)
    if earlier and earlier.ids <= ids and adds_nothing([f for f in scope if f.id not in earlier.ids]):
        report = earlier.report
    else:
        report = check(scope)
    cache.put(key, json.dumps([sorted(ids), to_data(report)]))
    return report


def _recall(cache: ResultCache, key: str) -> _Checked | None:
    if text := cache.get(key):
        with suppress(RcanaryError):
            ids, report = json.loads(text)
            return _Checked(frozenset(ids), from_data(report))
    return None
