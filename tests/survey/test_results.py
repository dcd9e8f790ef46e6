"""Lists, stored results, comparison and rendering, without any build."""

import json
from dataclasses import replace

import pytest

from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.finding import Coverage, Finding, Gap, Step
from rcanary_ci.report.report import Failure, Report
from rcanary_ci.span import Span
from rcanary_ci.survey.compare import CoverageChange, compare, render_difference_json
from rcanary_ci.survey.listing import read_list
from rcanary_ci.survey.render import difference_page, render_markdown, render_text, survey_page
from rcanary_ci.survey.results import Entry, Survey, merge, read_survey, render_json


def finding(line, **changes):
    source = Step(Span("src/lib.rs", line, 1, line, 9), "released")
    plain = Finding("orphan-object", "error", "a::f", "Box", "lost", source, (), (), "free it")
    return replace(plain, **{"fingerprint": f"{line:016x}", **changes})


def scanned(name, *findings, **more):
    report = Report(findings, **more)
    return Entry(name, "scanned" if report.complete else "incomplete", report=report)


def survey(*entries):
    return Survey(tuple(entry.name for entry in entries), entries)


def test_list_with_a_byte_order_mark_and_windows_line_ends(tmp_path):
    (tmp_path / "at@home").mkdir()
    (tmp_path / "list").write_bytes(b"\xef\xbb\xbflru@0.4.4   -F 'a b'\r\nat@home\r\n")
    crate, folder = read_list(tmp_path / "list")
    assert (crate.name, crate.folder, crate.flags) == ("lru@0.4.4 -F 'a b'", None, ("-F", "a b"))
    assert folder.folder == tmp_path / "at@home"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"# nothing\n", "is empty"),
        (b"lru@0.4.4\nlru\n", "list:2: `lru` does not name a published crate"),
        (b"lru@0.4.4 --output=/x\n", "list:1: cannot read the cargo arguments"),
        (b"'open\n", "list:1: no closing quotation"),
        (b"./a\0\n", "null character"),
        (b"\xff\xfe", "not UTF-8"),
    ],
)
def test_bad_list(content, message, tmp_path):
    (tmp_path / "list").write_bytes(content)
    with pytest.raises(RcanaryError, match=message):
        read_list(tmp_path / "list")


def test_results_survive_a_round_trip(tmp_path):
    original = survey(scanned("a", finding(1)), Entry("b", "timed out", "not finished"))
    (tmp_path / "s.json").write_text(render_json(original))
    assert read_survey(tmp_path / "s.json") == original


@pytest.mark.parametrize(
    "text",
    [
        "[]",
        '{"version": 2, "listed": [], "entries": []}',
        '{"version": 1, "findings": []}',
        '{"version": 1, "listed": [1], "entries": []}',
        '{"version": 1, "listed": [], "entries": [{"name": "a", "status": "odd"}]}',
    ],
)
def test_file_that_is_no_survey(text, tmp_path):
    (tmp_path / "s.json").write_text(text)
    with pytest.raises(RcanaryError, match="cannot read the survey"):
        read_survey(tmp_path / "s.json")


def test_shards_must_belong_together():
    with pytest.raises(RcanaryError, match="different lists"):
        merge([survey(scanned("a")), survey(scanned("b"))])
    with pytest.raises(RcanaryError, match="disagree about a"):
        merge([survey(scanned("a")), survey(scanned("a", finding(1)))])


def test_comparison_pairs_by_fingerprint_and_then_by_place():
    old = survey(scanned("a", finding(1), finding(2), finding(3)))
    moved = finding(9, fingerprint=finding(1).fingerprint)
    demoted = finding(2, rule="panic-path", level="note", fingerprint="f" * 16)
    difference = compare(old, survey(scanned("a", moved, demoted, finding(4))))
    lines = [[row.line for row in rows] for rows in (difference.gained, difference.lost, difference.changed)]
    assert lines == [[4], [3], [2]]
    assert "note panic-path (was error orphan-object)" in render_text(difference_page(difference))
    assert list(json.loads(render_difference_json(difference))) == [
        *("version", "gained", "lost", "changed", "coverage")
    ]


def test_findings_of_code_that_was_not_scanned_are_not_lost():
    old = survey(*(scanned(name, finding(1)) for name in "abcd"))
    gap = Coverage(1, skipped=(Gap("a::g", finding(5).source.span, "too large"),))
    new = survey(
        Entry("a", "failed", "no"),
        scanned("b", failures=(Failure("member", "no"),)),
        scanned("c", finding(1), coverage=gap),
    )
    difference = compare(old, new)
    assert not difference.lost and not compare(new, old).gained
    assert difference.coverage == [
        CoverageChange(name, "scanned", now)
        for name, now in zip(
            "abcd", ["failed", "incomplete", "scanned, 1 skipped", "not listed"], strict=True
        )
    ]


def test_text_from_crates_stays_text():
    page = survey_page(survey(Entry("a", "failed", "x | `y|z` <img> \x1b[2J\n# title")))
    assert "\x1b" not in render_text(page)
    row = render_markdown(page).splitlines()[-1]
    assert row.replace("\\|", "").count("|") == 3
    assert "<img>" not in row.replace("\\<", "")
