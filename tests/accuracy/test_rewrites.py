"""Rewriting a program without changing what it does changes no finding."""

from dataclasses import replace

import pytest

from benchmarks.corpus import load_cases
from benchmarks.generator.oracle import leaked_values
from benchmarks.generator.program import generate
from benchmarks.rewrites.compare import compare
from benchmarks.rewrites.transforms import REWRITES
from benchmarks.scanner import scan_binaries, scan_modules

PROGRAMS = [generate(seed) for seed in range(30)]
# One pair for each rule that a run can confirm.
PAIRS = ("call_callee_frees", "proxy_enum", "overwrite_setter", "panic_unwrap", "static_lazy_once")


def rewrite_generated():
    return compare({str(program.seed): program.untagged for program in PROGRAMS}, scan_modules)


def rewrite_corpus():
    cases = [case for pair in PAIRS for case in load_cases(only=f"{pair}.*")]
    return compare({case.name: case.unmarked for case in cases}, scan_binaries)


@pytest.mark.parametrize("rewrite", REWRITES)
@pytest.mark.parametrize("run", [rewrite_generated, rewrite_corpus])
def test_findings_stay_the_same(once, run, rewrite):
    outcomes = [outcome for outcome in once(run.__name__, run) if outcome.rewrite == rewrite]
    assert any(outcome.before for outcome in outcomes)
    assert [str(outcome) for outcome in outcomes if outcome.changed] == []


def test_rewrites_keep_what_a_program_leaks():
    rewritten = [replace(p, text=transform(p.text).text) for transform in REWRITES.values() for p in PROGRAMS]
    verdicts = leaked_values(PROGRAMS + rewritten)
    assert verdicts == verdicts[: len(PROGRAMS)] * (1 + len(REWRITES))


@pytest.mark.parametrize("rewrite", REWRITES)
def test_rewrites_say_how_far_lines_moved(rewrite):
    for program in PROGRAMS:
        text, shift = REWRITES[rewrite](program.text)
        moved = replace(program, text=text)
        lines = range(1, program.text.count("\n") + 1)
        assert [moved.value_at(line + shift) for line in lines] == [program.value_at(line) for line in lines]
