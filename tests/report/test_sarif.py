import gzip
import json
from dataclasses import replace

import pytest

from rcanary_ci.report import sarif
from rcanary_ci.report.finding import Step
from rcanary_ci.report.report import Report
from rcanary_ci.report.rules import RULES
from rcanary_ci.span import Span
from tests.github.contract import needs_contract, sarif_problems
from tests.report.samples import FULL, LEAK, saying


def run_of(report, **options):
    return json.loads(sarif.render_sarif(report, **options))["runs"][0]


@needs_contract
@pytest.mark.parametrize("report", [Report(), FULL, saying("a b/ü#?%.rs")])
def test_schema(report):
    assert sarif_problems(json.loads(sarif.render_sarif(report))) == []


def test_a_result_points_at_the_source_and_shows_the_way_to_the_loss():
    result = run_of(FULL)["results"][0]
    (location,) = result["locations"]
    assert (result["ruleId"], result["level"], result["baselineState"]) == ("orphan-object", "error", "new")
    assert location["physicalLocation"] == {
        "artifactLocation": {"uri": "src/lib.rs"},
        "region": {"startLine": 9, "startColumn": 15, "endLine": 9, "endColumn": 31},
    }
    assert location["logicalLocations"][0]["fullyQualifiedName"] == "app::label_width"
    assert result["relatedLocations"][0]["id"] == 1 and "](1)" in result["message"]["text"]
    steps = result["codeFlows"][0]["threadFlows"][0]["locations"]
    assert [step["location"]["physicalLocation"]["region"]["startLine"] for step in steps] == [9, 12]
    assert result["partialFingerprints"] == {"primaryLocationLineHash": "0123456789abcdef:1"}


def test_existing_findings_stay_open_and_fixed_ones_are_absent():
    results = run_of(FULL)["results"]
    assert [(r["level"], r["baselineState"]) for r in results] == [
        ("error", "new"),
        ("error", "unchanged"),
        ("warning", "new"),
    ]


def test_rules_have_help_and_the_weakness():
    rules = run_of(Report())["tool"]["driver"]["rules"]
    assert [rule["id"] for rule in rules] == list(RULES)
    for rule in rules:
        assert rule["defaultConfiguration"]["level"] == RULES[rule["id"]].level
        assert RULES[rule["id"]].repair in rule["help"]["markdown"]
        assert "external/cwe/cwe-401" in rule["properties"]["tags"]
        assert 0 < len(rule["fullDescription"]["text"]) <= 1024


def test_an_empty_scan_has_an_empty_list_and_the_same_category():
    assert run_of(Report())["results"] == []
    assert run_of(Report())["automationDetails"] == run_of(FULL)["automationDetails"] == {"id": "rcanary/"}
    assert run_of(FULL, category="leaks/core")["automationDetails"] == {"id": "leaks/core/"}


def test_unchecked_code_becomes_notifications():
    (invocation,) = run_of(FULL)["invocations"]
    texts = " ".join(note["message"]["text"] for note in invocation["toolExecutionNotifications"])
    assert not invocation["executionSuccessful"]
    assert all(name in texts for name in ("`tool`", "`open`", "`app::huge`"))


def test_paths_are_encoded_and_messages_hold_no_markup():
    result = run_of(saying("ü {0} [a](1).rs"))["results"][0]
    uri = result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]
    assert uri == "%C3%BC%20%7B0%7D%20%5Ba%5D%281%29.rs"
    assert result["locations"][0]["message"]["text"] == "ü {{0}} \\[a\\](1).rs"


def test_steps_outside_the_repository_are_left_out_and_long_flows_keep_their_end():
    steps = tuple(Step(Span("a.rs", n, 1, n, 2), "step") for n in range(1, 2001))
    outside = Step(Span("/rustc/library/core/src/mem.rs", 1, 1, 1, 2), "std")
    result = run_of(Report((replace(LEAK, path=(*steps, outside), lost=(outside, *steps)),)))["results"][0]
    flow = result["codeFlows"][0]["threadFlows"][0]["locations"]
    assert (len(flow), len(result["relatedLocations"])) == (1000, 100)
    assert flow[-1]["location"]["physicalLocation"]["region"]["startLine"] == 2000
    assert "/rustc" not in json.dumps(result)


@pytest.mark.parametrize(("limit", "value"), [("MAX_RESULTS", 10), ("MAX_GZIPPED_BYTES", 5_000)])
def test_past_a_limit_the_most_severe_results_stay(monkeypatch, limit, value):
    monkeypatch.setattr(sarif, limit, value)
    notes = (replace(LEAK, level="note", fingerprint=f"{n * 7**20 % 16**16:016x}") for n in range(200))
    text = sarif.render_sarif(Report((*notes, LEAK)))
    (run,) = json.loads(text)["runs"]
    assert len(gzip.compress(text.encode())) <= sarif.MAX_GZIPPED_BYTES
    assert run["results"][0]["level"] == "error"
    notice = run["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"]
    assert notice.startswith(f"{201 - len(run['results'])} findings are left out")
