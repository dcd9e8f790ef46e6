"""The `workflow_run` step, which holds a write token and reads a file that a fork wrote."""

import json

import pytest

from rcanary_ci.github.handoff import Handoff, render_handoff
from tests.github.job import publish_job
from tests.github.samples import NOTES, finding, report
from tests.github.standin import TOKEN


@pytest.fixture
def pull(github):
    return github.origin.open_pull({"notes.rs": NOTES}, fork=True)


def artifact(pull, *findings, **changes):
    handoff = Handoff(pull.number, pull.head, report(*findings or [finding(5)]))
    return json.dumps(json.loads(render_handoff(handoff)) | changes)


def publish(job, text):
    (job.workspace / "report.json").write_text(text)
    return job.run(report_file="report.json")


def test_it_posts_once(github, pull):
    for _ in range(2):
        result = publish(publish_job(github, pull), artifact(pull))
        assert (result.status, result.outputs) == (
            0,
            {"comment-status": "posted", "sarif-status": "uploaded"},
        )
    assert [each["line"] for each in github.comments] == [5]
    assert list(github.alerts) == [("refs/pull/1/head", "rcanary")]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2}, "format version"),
        ({"pull_request": "1/../../issues"}, "does not name a pull request"),
        ({"pull_request": True}, "does not name a pull request"),
        ({"pull_request": 99}, "cannot read pull request 99"),
        ({"commit": "0" * 40}, "another commit"),
        ({"report": {"version": 1, "findings": 3}}, "not a valid rcanary report"),
    ],
)
def test_a_malformed_claim_is_refused(github, pull, changes, cause):
    result = publish(publish_job(github, pull), artifact(pull, **changes))
    assert (result.status, github.writes) == (2, [])
    assert cause in result.notices


@pytest.mark.parametrize(
    "text", ["", "[]", "{", "[" * 100_000, " " * 20_000_001], ids=["empty", "list", "cut", "deep", "huge"]
)
def test_a_file_that_is_no_report_is_refused(github, pull, text):
    assert (publish(publish_job(github, pull), text).status, github.writes) == (2, [])


def test_a_link_is_not_followed(github, pull):
    job = publish_job(github, pull)
    (job.temp / "elsewhere.json").write_text(artifact(pull))
    (job.workspace / "report.json").symlink_to(job.temp / "elsewhere.json")
    assert (job.run(report_file="report.json").status, github.writes) == (2, [])


def test_a_fork_cannot_post_on_another_pull_request_even_at_the_same_commit(github, pull):
    job = publish_job(github, pull, head_repository={"full_name": "stranger/project"})
    result = publish(job, artifact(pull))
    assert (result.status, github.writes) == (2, [])
    assert "was not for" in result.notices


def test_a_report_of_an_older_head_is_dropped(github, pull):
    job, text = publish_job(github, pull), artifact(pull)
    github.origin.commit("feature", {"more.txt": ""})
    assert (publish(job, text).status, github.writes) == (0, [])


def test_the_reports_text_stays_text(github, pull):
    hostile = "@maintainer [click](http://example.invalid) <img src=x>\n::set-output name=a::b ##[add-path]/x"
    result = publish(publish_job(github, pull), artifact(pull, finding(5, message=hostile, advice=hostile)))
    for markup in ("@maintainer", "[click](", " <img"):
        assert markup not in github.comments[0]["body"] + result.summary
    assert result.commands == []


def test_nothing_to_publish(github, pull):
    assert publish_job(github, pull).run(report_file="missing.json").status == 0
    assert publish(publish_job(github, pull, event="push"), artifact(pull)).status == 0
    assert github.requests == []


def test_missing_permission_fails_the_step(github, pull):
    github.accounts[TOKEN].writes = set()
    assert publish(publish_job(github, pull), artifact(pull)).status == 2
