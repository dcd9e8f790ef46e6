"""One change turns every repaired program of the corpus into its leaking twin."""

import pytest

from benchmarks.corpus import load_cases
from rcanary_ci.diff.cause import touches_source
from rcanary_ci.scan import ScanRequest
from rcanary_ci.scan.project import open_project
from tests.support.repo import Repo
from tests.support.rust import package

CASES = {case.name: case.unmarked for case in load_cases()}
PAIRS = [name.removesuffix(".leak.rs") for name in CASES if name.endswith(".leak.rs")]


@pytest.fixture(scope="module")
def repo(tmp_path_factory):
    def programs(kind):
        return {f"src/{name}.rs": CASES[f"{name}.{kind}.rs"] for name in PAIRS}

    library = "".join(f"pub mod {name};\n" for name in PAIRS)
    repo = Repo(tmp_path_factory.mktemp("pairs"), package(library) | programs("ok"))
    repo.write(programs("leak"))
    return repo


@pytest.fixture(scope="module")
def report(repo):
    return repo.scan()


def test_the_scope_holds_every_finding_that_is_new(repo, report):
    whole = repo.scan(whole=True)
    assert len(whole.new) > len(PAIRS) / 2 and report.coverage.in_scope < whole.coverage.in_scope
    assert [finding.order() for finding in report.new] == [finding.order() for finding in whole.new]


def test_each_has_a_changed_line_to_comment_on(repo, report):
    change = open_project(ScanRequest(repo.root, base="main")).change
    blamed = [finding for finding in report.new if not touches_source(finding, change)]
    assert [str(finding.source.span) for finding in blamed if finding.cause is None] == []
    # The diff knows types by name alone, and many of these programs have a `Node` or an `Entry`.
    strays = [str(f.source.span) for f in blamed if f.cause.span.path != f.source.span.path]
    assert len(strays) <= len(blamed) // 50, strays
