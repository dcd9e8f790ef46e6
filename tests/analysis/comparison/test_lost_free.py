"""Each file in `cases` is a base and changes to it. Most refactorings stand beside a twin that leaks."""

import tomllib
from functools import cache
from pathlib import Path

import pytest

from rcanary_ci.analysis.comparison.pairing import Touched
from rcanary_ci.analysis.lost_frees import find_lost_frees
from rcanary_ci.analysis.settings import Settings
from tests.mir.compile import compile_program

FILES = {
    path.stem: tomllib.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("cases/*.toml"))
}
CHANGES = [
    pytest.param(file["base"], level, edits, id=f"{stem}-{name}")
    for stem, file in FILES.items()
    for level in ("quiet", "note", "warning")
    for name, edits in file.get(level, {}).items()
]


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    @cache
    def touched(source):
        program = compile_program(source, tmp_path_factory.mktemp("revision"))
        return Touched(program, program.functions(), program.type_names("app-lib"))

    return touched


def edited(source, edits):
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in source
        source = source.replace(old, new) if old else source + new
    return source


@pytest.mark.parametrize(("base", "level", "edits"), CHANGES)
def test_a_change(compiled, base, level, edits):
    def stands_at(old, new):
        return old.line == new.line

    result = find_lost_frees(compiled(base), compiled(edited(base, edits)), stands_at, Settings())

    assert {"note" if lost.doubt else "warning" for lost in result.found} == {level} - {"quiet"}
    assert result.undecided == []
