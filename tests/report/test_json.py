import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.annotations import render_annotations
from rcanary_ci.report.json_format import read_json, render_json, to_data
from rcanary_ci.report.markdown import render_markdown
from rcanary_ci.report.merge import merge_reports
from rcanary_ci.report.report import Comparison, Report
from rcanary_ci.report.sarif import render_sarif
from rcanary_ci.report.text import render_text
from tests.report.samples import FULL


def edited(route, value):
    data = holder = to_data(FULL)
    for key in route[:-1]:
        holder = holder[key]
    if value is ...:
        del holder[route[-1]]
    else:
        holder[route[-1]] = value
    return json.dumps(data)


def routes(data, prefix=()):
    for key in data if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ():
        yield (*prefix, key)
        yield from routes(data[key], (*prefix, key))


def test_round_trip():
    assert read_json(render_json(FULL)) == FULL


@pytest.mark.parametrize(
    ("route", "value", "message"),
    [
        (["version"], 2, "format version 2"),
        (["version"], True, "`version` number"),
        (["findings"], ..., "report.findings is missing"),
        (["extra"], 1, "report.extra is not a known key"),
        (["findings", 0, "level"], "fatal", "must be one of"),
        (["findings", 0, "rule"], "made-up", "unknown rule"),
        (["findings", 0, "status"], "fixed", "wrong status"),
        (["findings", 0, "message"], "\ud800", "must be text"),
        (["findings", 0, "fingerprint"], "x --> y", "malformed fingerprint"),
        (["findings", 0, "fingerprint"], "1" * 16, "repeats a fingerprint"),
        (["findings", 0, "source", "span", "line"], -1, "whole number"),
        (["findings", 0, "source", "span", "line"], 99, "ends before it starts"),
        (["findings", 0, "source", "span", "path"], "a/../../b", "leaves the repository"),
        (["excerpts", "src/lib.rs"], {"x": ""}, "line numbers"),
    ],
)
def test_a_malformed_report_is_refused_with_its_place(route, value, message):
    with pytest.raises(RcanaryError, match=message):
        read_json(edited(route, value))


@pytest.mark.parametrize("text", ["", "[]", "{", "[" * 100_000, b"\xff\xfe\xfd"], ids=range(5))
def test_other_text_is_refused(text):
    with pytest.raises(RcanaryError, match="not a valid rcanary report"):
        read_json(text)


@given(
    st.sampled_from(list(routes(to_data(FULL)))),
    st.sampled_from([..., None, True, 0, 2**30, 1.5, "", "/", "\n", [], [[]], {}, {"a": 1}]),
)
def test_whatever_is_accepted_can_be_rendered(route, value):
    try:
        report = read_json(edited(route, value))
    except RcanaryError:
        return
    assert all(render(report) for render in (render_text, render_markdown, render_annotations, render_sarif))


@pytest.mark.parametrize("shards", [["1/2"], ["1/2", "1/2"], ["1/2", "2/3"], [None, None], []])
def test_merging_needs_every_shard_once(shards):
    with pytest.raises(RcanaryError, match="not the shards of one scan"):
        merge_reports([Report(shard=shard) for shard in shards])


def test_one_saved_report_is_rendered_as_it_is():
    assert merge_reports([FULL]) == FULL


def test_merging_needs_one_base():
    with pytest.raises(RcanaryError, match="different bases"):
        merge_reports([replace(FULL, shard="1/2"), Report(shard="2/2", comparison=Comparison("b" * 40))])
