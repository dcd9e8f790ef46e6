import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from rcanary_ci import __version__
from rcanary_ci.report.annotations import command, render_annotations
from rcanary_ci.report.finding import Step
from rcanary_ci.report.json_format import render_json
from rcanary_ci.report.markdown import escape, render_finding, render_markdown
from rcanary_ci.report.report import Comparison, Report
from rcanary_ci.report.text import render_text
from rcanary_ci.span import Span
from tests.report.samples import FULL, LEAK, PROXY, saying
from tests.support.snapshots import assert_matches

EXPECTED = Path(__file__).parent / "expected"
PIECES = ["`", "``", "```", "\n", "\r", "<img src=x>", "</details>", "[a](b)", "![", "# ", "*a*", "_", "\\"]
PIECES += [
    "::error::",
    "##[error]",
    "\x1b[2J",
    "\u202e",
    "@name",
    "a",
    " ",
    "    ",
    "1. ",
    "- ",
    "---",
    "&lt;",
]
awkward = st.lists(st.sampled_from(PIECES), min_size=1, max_size=6).map(lambda parts: "".join(parts) + "z")


def link(span):
    return f"https://example.invalid/{span.line}"


@pytest.mark.parametrize(
    ("name", "render"),
    [
        ("report.txt", lambda: render_text(FULL, unknown=True)),
        ("report.json", lambda: render_json(FULL).replace(__version__, "VERSION")),
        ("summary.md", lambda: render_markdown(FULL, link)),
        ("comment.md", lambda: render_finding(PROXY, link) + "\n"),
        ("annotations.txt", lambda: render_annotations(FULL)),
    ],
)
def test_output(name, render):
    assert_matches(EXPECTED / name, render())


@pytest.mark.parametrize("render", [render_text, render_markdown, render_annotations])
@pytest.mark.parametrize("gap", ["failures", "not_analysed", "coverage"])
def test_unchecked_code_is_never_called_clean(render, gap):
    assert "in the code that was checked" in render(Report(**{gap: getattr(FULL, gap)}))
    assert "in the code that was checked" not in render(Report())


@pytest.mark.parametrize(
    ("report", "fail_on", "strict", "status"),
    [
        (Report(), "note", True, 0),
        (Report((replace(LEAK, level="note"),)), "warning", False, 0),
        (Report((replace(LEAK, level="note"),)), "note", False, 1),
        (Report((LEAK,)), "never", False, 0),
        (Report((replace(LEAK, status="existing"),)), "note", False, 0),
        (Report(coverage=FULL.coverage), "warning", False, 0),
        (Report(coverage=FULL.coverage), "warning", True, 2),
        (Report(failures=FULL.failures), "never", False, 2),
        (FULL, "error", True, 1),
    ],
)
def test_exit_status(report, fail_on, strict, status):
    assert report.exit_status(fail_on, strict=strict) == status


def test_underline_allows_for_tabs_and_wide_characters():
    step = Step(Span("a.rs", 1, 8, 1, 11), "here")
    report = Report((replace(LEAK, source=step, lost=(), path=()),), excerpts={"a.rs": {1: '\t"漢字"; abc'}})
    assert '1 |     "漢字"; abc\n  |             ^^^ here' in render_text(report)


def test_a_very_long_line_is_shown_around_the_span():
    step = Step(Span("a.rs", 1, 1001, 1, 1005), "here")
    report = Report(
        (replace(LEAK, source=step, lost=(), path=()),), excerpts={"a.rs": {1: "x" * 1000 + "leak"}}
    )
    code, marks = render_text(report).splitlines()[3:5]
    assert code.index("leak") == marks.index("^^^^") < 80


def test_colour_adds_nothing_but_colour():
    coloured = render_text(FULL, colour=True)
    assert coloured != render_text(FULL) == re.sub("\x1b\\[[0-9;]*m", "", coloured)


@given(awkward)
def test_project_text_cannot_drive_the_terminal(text):
    assert not re.search("[\x1b\r\u202e]", render_text(saying(text), unknown=True))


@given(awkward)
@example("`a``b`z")
def test_project_text_stays_text_in_markdown(text):
    def structure(report):
        html = MarkdownIt().render(render_markdown(report) + "\n" + render_finding(report.findings[0]))
        return [tag for tag in re.findall(r"</?\w+", html) if not tag.endswith("code")]

    assert structure(saying(text)) == structure(saying("z"))


def test_markdown_mentions_nobody():
    assert (
        escape("ask @name about #12 at https://x.invalid")
        == "ask @\u200bname about \\#\u200b12 at https\\://x.invalid"
    )


def test_a_summary_is_cut_to_fit_and_says_so():
    text = render_markdown(Report((LEAK,) * 500), limit=5_000)
    assert len(text.encode()) <= 5_000
    assert "500 errors" in text and re.search(r"and \d+ more", text)


def test_a_long_witness_keeps_its_ends():
    steps = tuple(Step(Span("a.rs", n, 1, n, 2), f"step {n}.") for n in range(1, 31))
    text = render_finding(replace(LEAK, source=steps[0], lost=steps[-1:], path=steps))
    assert "step 1." in text and "23 more steps" in text and "step 30." in text


@given(awkward)
def test_project_text_cannot_issue_a_workflow_command(text):
    *commands, totals = re.split("[\r\n]", render_annotations(saying(text)).removesuffix("\n"))
    assert [line.partition(" ")[0] for line in commands] == ["::error"] * 2 + [
        "::warning",
        "::notice",
        "::warning",
    ]
    assert totals.startswith("rcanary: 1 error")


def test_a_base_that_does_not_build_fails_only_when_that_is_chosen():
    report = Report(comparison=Comparison("a" * 40, failed=True))
    assert (report.exit_status("note", strict=True), report.exit_status("note", gaps=["base"])) == (0, 2)


def test_command_escapes():
    assert command("error", "50%\r\n", file="a:b,c") == "::error file=a%3Ab%2Cc::50%25%0D%0A"
    assert command("error", "\x1b[2J", file="\x07\x85") == "::error file=\ufffd\ufffd::\ufffd[2J"
