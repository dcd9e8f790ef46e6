"""Tells the generator which public functions lead to the targets, and which it must not call."""

import os
from collections.abc import Iterable
from functools import cache

from rcanary_ci.mir.ir.items import Function
from rcanary_ci.reproduce.api import items
from rcanary_ci.reproduce.code_map import lines_in
from rcanary_ci.reproduce.generator.selection import Nearness
from rcanary_ci.reproduce.run import Aim
from rcanary_ci.scan.project import Project
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.runs.targets import Targets
from rcanary_ci.span import LineIndex, whole_lines

# The calls in a driver and the sequences that it runs: for a change or a finding, and for a whole library.
_BUDGET, _THOROUGH_BUDGET = (220, 12_000), (600, 30_000)
_MOST_CALLERS = 300


def take_aim(targets: Targets, head: Revision, project: Project) -> Aim:
    program, excluded = head.lookup.program, project.config.do_not_run
    files = {
        os.path.normpath(name): head.sources.real_path(file)
        for dump in head.built.dumps
        for file in dump.sources
        for name in (file, file.resolve())
    }
    # A thorough run seeks all unsafe code, of which the change or else the warnings come first.
    foremost = targets.counted if project.change else targets.others
    groups = {
        Nearness.TARGET: _index(foremost if targets.thorough else targets.all),
        Nearness.CALLER: _index(_with_callers(targets.all, head, _MOST_CALLERS)),
        Nearness.SAME_TYPE: _index(head.checked),
    }
    named = (
        [each for each in program.functions() if _is_named(program.name(each), excluded)] if excluded else []
    )
    forbidden = _index(_with_callers(named, head, len(program.functions())))

    @cache
    def nearness(function: items.Function) -> Nearness | None:
        lines = function.lines
        spans = [whole_lines(files.get(lines.path, ""), lines.first, lines.last)] if lines else []
        if _is_named(function.path, excluded) or forbidden.overlapping(spans):
            return None
        return next((near for near, index in groups.items() if index.overlapping(spans)), Nearness.OTHER)

    spans = [function.span for function in targets.all]
    return Aim(
        nearness,
        {line for span in spans for line in lines_in(span)},
        "\n".join(head.sources[span.path].at(span) for span in spans),
        files,
        *(_THOROUGH_BUDGET if targets.thorough else _BUDGET),
    )


def _is_named(path: str, names: Iterable[str]) -> bool:
    """A name covers what is inside it, and may leave out its first segments."""
    plain = path.replace("<", "").replace(" as ", "::").replace(">", "").replace("r#", "")
    return any(f"::{name.replace('r#', '')}::" in f"::{plain}::" for name in names)


def _with_callers(functions: Iterable[Function], head: Revision, most: int) -> list[Function]:
    program = head.lookup.program
    found = list(dict.fromkeys(functions))
    seen, most = set(found), most + len(found)
    for function in found:
        if len(found) >= most:
            break
        parents = [program.function(function.parent)] if function.parent else []
        more = [each for each in (*parents, *program.callers(function)) if each not in seen]
        seen.update(more)
        found += more
    return found


def _index(functions: Iterable[Function]) -> LineIndex[Function]:
    index: LineIndex[Function] = LineIndex()
    for function in functions:
        index.add(function, [function.span])
    return index
