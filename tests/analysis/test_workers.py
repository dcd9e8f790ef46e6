import os
import signal

import pytest

from rcanary_ci.analysis import workers
from rcanary_ci.analysis.engine import analyse
from rcanary_ci.analysis.models.table import MODELS
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.errors import RcanaryError


def test_killed_process_is_put_down_to_memory(program, monkeypatch):
    library = program("\n".join(f"pub fn f{n}(text: String) {{ std::mem::forget(text) }}" for n in range(4)))
    parent = os.getpid()
    monkeypatch.setattr(workers, "_SECONDS_ALONE", -1)
    monkeypatch.setitem(
        MODELS, "owners.forget", lambda m, call: os.getpid() == parent or os.kill(os.getpid(), signal.SIGKILL)
    )
    with pytest.raises(RcanaryError, match="memory ran out"):
        analyse(library, Settings(), jobs=2)
