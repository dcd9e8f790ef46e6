"""A reproduced leak on a pull request, against the stand-in."""

from dataclasses import replace

from markdown_it import MarkdownIt

from rcanary_ci.github.comments import read_entries
from rcanary_ci.github.handoff import Handoff, render_handoff
from rcanary_ci.report.finding import Reproduction
from tests.github.conftest import github
from tests.github.job import check, comments, publish_job
from tests.github.samples import NOTES, finding, report
from tests.reproduce import ring

__all__ = ["github"]


def life_of_a_wrap_around_leak(github, run):
    """`run` runs the action on a pull request, with these inputs."""
    github.origin.commit("main", {"Cargo.toml": ring.MANIFEST, "Cargo.lock": None, "src/lib.rs": ring.BASE})
    pull = github.origin.open_pull({"src/lib.rs": ring.LEAKY})
    result = run(pull, reproduce="auto")
    ((line, state),) = comments(github)
    assert (result.status, state) == (1, "open") and line in ring.CHANGED_LINES
    for text in (github.comments[0]["body"], result.summary):
        assert "#[test]" in text and "ring.push(" in text

    github.origin.commit("feature", {"src/lib.rs": ring.REPAIRED})
    run(pull, reproduce="never")
    assert comments(github) == [(line, "open")], "only a run can show that it is gone"
    assert run(pull, reproduce="auto").status == 0
    assert comments(github) == [(line, "fixed")]


def test_one_comment_with_its_test_which_the_fixing_push_marks(github):
    life_of_a_wrap_around_leak(github, lambda pull, **inputs: check(github, pull, **inputs))


def test_a_forks_program_stays_inside_its_fence(github):
    pull = github.origin.open_pull({"notes.rs": NOTES}, fork=True)
    hostile = "```\n@everyone <b>bold</b>\n````suggestion\n<!-- rcanary:end -->\n\x1b[2J"
    shown = replace(finding(5), reproduction=Reproduction(hostile, 1))
    job = publish_job(github, pull)
    text = render_handoff(Handoff(pull.number, pull.head, report(shown)))
    (job.workspace / "report.json").write_text(text)
    job.run(report_file="report.json")

    (entry,) = read_entries(github.comments[0]["body"])
    (fence,) = [token for token in MarkdownIt().parse(entry.text) if token.type == "fence"]
    assert fence.info == "rust" and "@everyone" in fence.content and "\x1b" not in entry.text
    assert entry.text.count("@everyone") == 1 and entry.text.endswith("</sub>")
