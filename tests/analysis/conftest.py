import textwrap

import pytest

from rcanary_ci.analysis.engine import analyse
from rcanary_ci.analysis.settings import Settings
from tests.mir.compile import compile_program


@pytest.fixture
def program(tmp_path):
    """Compiles a library whose first line is the one after the opening quotes."""
    return lambda source: compile_program(textwrap.dedent(source).removeprefix("\n"), tmp_path)


@pytest.fixture
def check(program):
    return lambda source, **settings: analyse(program(source), Settings(**settings))
