"""One library with a leak behind each kind of API, scanned once."""

import re
from pathlib import Path

import pytest

from benchmarks import valgrind
from rcanary_ci.scan import ScanRequest, scan
from tests.support.repo import manifest, write_files

SOURCE = Path(__file__).with_name("shapes.rs").read_text()


def function_around(line):
    return re.findall(r"fn (\w+)", "\n".join(SOURCE.split("\n")[:line]))[-1]


MARKED = {
    function_around(number): mark[1]
    for number, line in enumerate(SOURCE.split("\n"), 1)
    if (mark := re.search(r"//~ (\w+)", line))
}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return write_files(
        tmp_path_factory.mktemp("shapes"), {"Cargo.toml": manifest("shapes"), "src/lib.rs": SOURCE}
    )


@pytest.fixture(scope="module")
def report(root):
    return scan(ScanRequest(root, jobs=1, reproduce="always"))


@pytest.fixture(scope="module")
def shown(report):
    """By the marked function that the program calls."""
    found = {}
    for finding in (each for each in report.findings if each.reproduction):
        calls = finding.reproduction.program.partition("\n}\n")[0]
        names = [name for name in MARKED if re.search(rf"\b{name}(\(|::<)", calls)]
        assert names, f"this is no leak:\n{calls}"
        found["send" if "send" in names else names[-1]] = finding
    return found


@pytest.mark.parametrize("function", MARKED)
def test_it_is_shown_at_its_level(shown, function):
    assert shown[function].evidence == "run"
    assert shown[function].reaches("warning") == (MARKED[function] == "warning")


def test_a_crash_is_no_leak(shown):
    assert (shown["crashes"].rule, shown["crashes"].reproduction.blocks) == ("reproduced-crash", 0)


def test_a_leak_that_another_rule_reports_keeps_its_rule_and_fingerprint(root, shown):
    analysed = {each.fingerprint: each.rule for each in scan(ScanRequest(root, jobs=1)).findings}
    assert analysed[shown["keep"].fingerprint] == shown["keep"].rule == "orphan-object"


def test_a_long_sequence_shrinks_to_a_loop(shown):
    assert re.search(r"for \w in 0\.\.33", shown["compact"].reproduction.program)
    assert shown["compact"].reproduction.blocks == 1


def test_calls_that_block_or_exit_cost_a_remark(report):
    (reason,) = report.runs.reasons
    assert "`shapes::blocks` never returned" in reason and "`shapes::exits` ended the process" in reason


def test_what_no_safe_call_reaches_is_listed(report):
    assert "shapes::into_pointer" in {gap.function for gap in report.runs.unreached}


@pytest.mark.skipif(valgrind.MEMCHECK is None, reason="needs valgrind")
@pytest.mark.parametrize("function", ["reset", "in_c", "touch", "duplicate", "crashes"])
def test_the_program_compiles_alone_and_valgrind_agrees(root, shown, function):
    finding = shown[function]
    found = valgrind.verdict(finding.reproduction.program, root, target=root.parent / "target")
    assert valgrind.confirms(finding.rule, found), found
