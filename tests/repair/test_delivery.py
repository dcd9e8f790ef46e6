"""A repair on its way to a pull request and into each format."""

import json
from dataclasses import replace

import pytest
from markdown_it import MarkdownIt

from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.json_format import read_json, render_json
from rcanary_ci.report.markdown import render_markdown
from rcanary_ci.report.repair import Edit, Repair
from rcanary_ci.report.sarif import render_sarif
from rcanary_ci.report.text import render_text
from rcanary_ci.span import Span
from tests.github import contract
from tests.github.conftest import github
from tests.github.job import check, comments
from tests.github.samples import LEAKY, LINE, NOTES, finding, post, report
from tests.github.state import Account, RefusalError

__all__ = ["github"]


def edit(line, text, *, path="notes.rs", old=None):
    old = old or f"line {line}"
    return Edit(Span(path, line, 1, line, len(old) + 1), text, (old,))


def repaired(line, *edits):
    return finding(line, repair=Repair("do this", edits), involved=tuple(each.span for each in edits))


def blocks(text):
    return [(each.info, each.content) for each in MarkdownIt().parse(text) if each.type == "fence"]


def test_applying_the_suggestion_fixes_the_comment(github):
    pull = github.origin.open_pull({"src/lib.rs": LEAKY})
    assert check(github, pull, repairs=True).status == 1
    (comment,) = github.comments
    assert [len(result["fixes"]) for result in github.uploads[0]["sarif"]["runs"][0]["results"]] == [1]

    github.origin.commit("feature", dict([github.apply_suggestion(comment)]))
    result = check(github, pull, repairs=True)
    assert (result.status, comments(github)) == (0, [(LINE, "fixed")])
    assert "Checking repairs" not in result.log
    assert [info for info, _ in blocks(comment["body"])] == ["rust"]


def test_the_input_turns_proving_off(github):
    result = check(github, github.origin.open_pull({"src/lib.rs": LEAKY}), repairs=False)
    assert "Checking repairs" not in result.log and not blocks(github.comments[0]["body"])


def test_several_edits_make_one_suggestion(github):
    pull = github.origin.open_pull({"notes.rs": NOTES})
    post(github, pull, report(repaired(5, edit(7, "seven\n```\nmore"), edit(9, "nine"))))
    (comment,) = github.comments
    assert (comment["start_line"], comment["line"]) == (6, 9)
    wanted = NOTES.replace("line 7\n", "seven\n```\nmore\n").replace("line 9\n", "nine\n")
    assert github.apply_suggestion(comment) == ("notes.rs", wanted)


CHANGED = NOTES.replace("line 5\n", "five\n").replace("line 8\n", "").replace("line 60\n", "sixty\n")


@pytest.mark.parametrize(
    "edits",
    [
        pytest.param([edit(7, "a"), edit(8, "b", old="line 9")], id="across a deleted line"),
        pytest.param([edit(6, "a"), edit(58, "b", old="line 59")], id="in two hunks"),
        pytest.param([edit(20, "a", old="line 21")], id="outside the diff"),
        pytest.param([edit(6, "a"), edit(1, "b", path="src/lib.rs")], id="in two files"),
        pytest.param([edit(6, "a", old="not what is there")], id="of other text"),
        pytest.param([edit(6, "a\u202eb")], id="with a character that hides"),
        pytest.param([edit(6, "a\n<!-- rcanary:end -->\n@someone")], id="with our marker"),
    ],
)
def test_what_github_cannot_apply_as_it_is_becomes_one_diff(github, edits):
    github.origin.commit("main", {"notes.rs": NOTES})
    post(github, github.origin.open_pull({"notes.rs": CHANGED}), report(repaired(5, *edits)))
    (comment,) = github.comments
    ((info, content),) = blocks(comment["body"])
    assert (info, content.count("@@ ")) == ("diff", len(edits))
    assert comments(github) == [(5, "open")]
    assert "@someone" not in comment["body"].replace(content, "")


def test_the_stand_in_refuses_what_github_would(github):
    github.origin.commit("main", {"notes.rs": NOTES})
    github.origin.open_pull({"notes.rs": CHANGED})

    def suggest(first, last):
        place = {
            "path": "notes.rs",
            "start_line": first,
            "start_side": "RIGHT",
            "line": last,
            "side": "RIGHT",
        }
        review = {"event": "COMMENT", "body": "a", "comments": [{**place, "body": "```suggestion\nb\n```"}]}
        github.create_review(Account(), 1, review)
        return github.apply_suggestion(github.comments[-1])

    assert suggest(6, 7)[1] == CHANGED.replace("line 6\nline 7\n", "b\n")
    for first, last, reason in ((7, 8, "deleted lines"), (6, 59, "same hunk"), (7, 6, "must precede")):
        with pytest.raises(RefusalError) as refusal:
            suggest(first, last)
        assert reason in refusal.value.body["errors"][0]


@pytest.mark.parametrize(
    ("edits", "problem"),
    [
        ([edit(90, "a")], "does not name"),
        ([edit(5, "a", path=".github/workflows/ci.yml")], "does not name"),
        ([edit(6, "a"), edit(5, "b")], "out of order"),
        ([replace(edit(5, "a"), lines=())], "does not fit"),
        ([], "no edits"),
    ],
)
def test_a_strangers_repair_stays_on_the_lines_of_its_finding(edits, problem):
    with pytest.raises(RcanaryError, match=problem):
        read_json(render_json(report(finding(5, repair=Repair("do this", tuple(edits))))))


def test_each_format_has_the_repair():
    result = report(repaired(5, edit(5, "five\n````\n\x1b[2J"), edit(9, "")))
    assert read_json(render_json(result)) == result
    assert (
        "help: do this\n  |\n5 - line 5\n5 + five\n6 + ````\n7 + \ufffd[2J\n...\n9 - line 9\n"
        in render_text(result)
    )
    assert blocks(render_markdown(result)) == [
        ("diff", "@@ notes.rs:5 @@\n-line 5\n+five\n+````\n+\ufffd[2J\n@@ notes.rs:9 @@\n-line 9\n+\n")
    ]
    sarif = json.loads(render_sarif(result))
    assert not contract.sarif_problems(sarif)
    (change,) = sarif["runs"][0]["results"][0]["fixes"][0]["artifactChanges"]
    assert change["artifactLocation"] == {"uri": "notes.rs"}
    assert change["replacements"][1] == {
        "deletedRegion": {"startLine": 9, "startColumn": 1, "endLine": 9, "endColumn": 7},
        "insertedContent": {"text": ""},
    }
