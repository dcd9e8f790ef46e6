"""Generated programs: the analysis agrees with what running them shows."""

import subprocess
import sys

import pytest

from benchmarks.corpus import CORPUS
from benchmarks.generator.compare import Comparison, compare, score
from benchmarks.generator.draft import FLAG, ITEMS
from benchmarks.generator.oracle import BadProgram, leaked_values
from benchmarks.generator.program import Program, generate
from benchmarks.scanner import Finding, Location

QUICK_RUN = range(200)
SECOND_VALUE = "let p = Box::into_raw(Box::new([1u8; 128]));"


def handwritten(body):
    text = f"pub fn run(flag: bool, items: &[u8]) -> Option<u8> {{ unsafe {{ {SECOND_VALUE} {body} }} }}"
    return Program(0, text, (FLAG, ITEMS))


def test_quick_run_has_no_false_alarm_and_finds_the_leaks():
    comparisons = compare([generate(seed) for seed in QUICK_RUN])
    total = score(comparisons)
    disagreements = "\n".join(line for comparison in comparisons for line in comparison.disagreements())
    report = f"{disagreements}\nprint a program with: python -m benchmarks.generator --show NUMBER"
    assert 0.4 < total.leaking_programs / len(QUICK_RUN) < 0.6
    assert total.false_alarms == 0, report
    assert total.found >= 0.95 * total.leaks, report


def test_a_number_names_the_same_program_in_another_process():
    command = [sys.executable, "-m", "benchmarks.generator", "--show", "7"]
    shown = subprocess.run(command, cwd=CORPUS.parents[1], capture_output=True, text=True, check=True)
    assert shown.stdout.startswith(generate(7).text)


def test_oracle_sees_a_leak_on_a_single_input():
    correct = handwritten("drop(Box::from_raw(p)); None")
    rare = handwritten("if !(flag && items == [1, 0]) { drop(Box::from_raw(p)); } None")
    assert leaked_values([correct, rare]) == [set(), {2}]


@pytest.mark.parametrize(
    "body",
    [
        pytest.param("drop(Box::from_raw(p)); if flag { drop(Box::from_raw(p)); } None", id="double free"),
        pytest.param("drop(Box::from_raw(p)); Some((*p)[0])", id="read after free"),
        pytest.param("drop(Box::from_raw(p.cast::<u8>())); None", id="wrong size"),
    ],
)
def test_oracle_refuses_a_program_that_misuses_memory(body):
    with pytest.raises(BadProgram, match="frees a block twice or wrongly"):
        leaked_values([handwritten(body)])


@pytest.mark.parametrize(
    ("line", "level", "false_alarms", "missed"),
    [
        (1, "error", 0, []),
        (1, "note", 0, [1]),
        (2, "warning", 1, [1]),
        (2, "note", 0, [1]),
        (3, "error", 1, [1]),
    ],
)
def test_only_an_alarm_at_the_leaked_value_finds_it(line, level, false_alarms, missed):
    program = Program(0, "lost(); // value 1\nfreed(); // value 2\nother();\n", ())
    finding = Finding("orphan-object", level, "run", Location("src/m0.rs", line))
    comparison = Comparison(program, frozenset({1}), [finding])
    assert (len(comparison.false_alarms), comparison.missed) == (false_alarms, missed)
