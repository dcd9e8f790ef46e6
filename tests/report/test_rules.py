import pytest

from rcanary_ci.report.finding import LOST_FREE, RUN_RULES
from rcanary_ci.report.rules import RULES
from rcanary_ci.scan import ScanRequest, scan
from tests.support.command import rcanary
from tests.support.repo import ROOT, Repo, manifest, write_files
from tests.support.snapshots import assert_matches


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    modules = {
        f"{rule.id.replace('-', '_')}_{kind}": getattr(rule, kind)
        for rule in RULES.values()
        for kind in ("leak", "repair")
        if rule.id not in RUN_RULES
    }
    files = {f"src/{name}.rs": source for name, source in modules.items()}
    files |= {"Cargo.toml": manifest(), "src/lib.rs": "".join(f"pub mod {name};\n" for name in modules)}
    return scan(ScanRequest(write_files(tmp_path_factory.mktemp("rules"), files), jobs=1))


@pytest.mark.parametrize(
    "rule",
    [rule for rule in RULES.values() if rule.id not in (LOST_FREE, *RUN_RULES)],
    ids=lambda rule: rule.id,
)
def test_the_leak_is_reported_and_the_repair_is_not(report, rule):
    def found(kind):
        path = f"src/{rule.id.replace('-', '_')}_{kind}.rs"
        return [
            (finding.rule, finding.level) for finding in report.findings if finding.source.span.path == path
        ]

    assert found("leak") == [(rule.id, rule.level)]
    assert found("repair") == []
    assert not report.has_gaps


def test_the_example_of_a_lost_free_is_one_against_its_repair(tmp_path):
    rule = RULES[LOST_FREE]
    repo = Repo(tmp_path, {"Cargo.toml": manifest(), "src/lib.rs": rule.repair})
    repo.write({"src/lib.rs": rule.leak})
    assert [(finding.rule, finding.level) for finding in repo.scan().findings] == [(rule.id, rule.level)]


def test_ids_and_levels_are_those_released():
    assert {rule.id: rule.level for rule in RULES.values()} == {
        "orphan-object": "error",
        "proxy-type": "error",
        "overwrite": "warning",
        "panic-path": "note",
        "static-leak": "note",
        "ffi-handoff": "note",
        "lost-free": "warning",
        "reproduced-leak": "warning",
        "reproduced-crash": "note",
    }


def test_the_manual_is_what_explain_prints():
    page = ROOT / "docs/rules.md"
    introduction = page.read_text(encoding="utf-8").partition("\n## ")[0]
    assert_matches(page, "\n".join([introduction, *(rcanary("explain", rule).stdout for rule in RULES)]))
