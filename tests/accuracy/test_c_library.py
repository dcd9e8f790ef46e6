"""Valgrind confirms the verdicts of the cases that run against the corpus's C library."""

import shutil

import pytest

from benchmarks.check_corpus import LINKS_LIBRARY, check
from benchmarks.corpus import CORPUS

CASES = [source for source in sorted(CORPUS.glob("c_*.rs")) if LINKS_LIBRARY in source.read_bytes()]


@pytest.mark.skipif(shutil.which("valgrind") is None, reason="valgrind is not installed")
@pytest.mark.parametrize("source", CASES, ids=lambda source: source.stem)
def test_a_run_agrees_with_the_label(source, tmp_path):
    check(source, tmp_path)
