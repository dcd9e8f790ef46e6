"""However GitHub fails, a finding is shown exactly once: as a comment, or else as an annotation."""

import time

import pytest

from rcanary_ci.github.comments import read_entries
from tests.github.job import pull_request_job
from tests.github.samples import NOTES, finding, post, report
from tests.github.standin import TOKEN, Fault

REVIEW = "POST .*/reviews"
UPLOAD = "POST .*/sarifs"
POLL = "GET .*/sarifs/.*"
LEAK = report(finding(5))


@pytest.fixture
def pull(github):
    return github.origin.open_pull({"notes.rs": NOTES})


@pytest.fixture
def job(github, pull):
    return pull_request_job(github, pull)


def entries(github):
    return sum(len(read_entries(item["body"])) for item in github.reviews + github.comments)


def assert_commented(github, result):
    assert (entries(github), result.annotated, result.outputs["comment-status"]) == (1, [], "posted")


def assert_fell_back(github, result, status):
    assert (entries(github), result.annotated) == (0, [("notes.rs", 5)])
    assert result.outputs["comment-status"] == status
    assert "leak number 5" in result.summary


def test_a_read_only_token(github, pull):
    github.accounts[TOKEN].writes = set()
    result = post(github, pull, LEAK)
    assert_fell_back(github, result, "denied")
    assert result.outputs["sarif-status"] == "denied"
    assert "pull-requests: write" in result.notices
    assert "security-events: write" in result.notices
    assert (github.count(REVIEW), github.count(UPLOAD)) == (1, 1)


def test_a_read_only_run_does_not_annotate_what_publish_has_commented_on(github, pull):
    post(github, pull, LEAK)
    github.accounts[TOKEN].writes = set()
    assert post(github, pull, report(finding(5), finding(9))).annotated == [("notes.rs", 9)]


@pytest.mark.parametrize(("token", "status"), [("", "skipped"), ("expired", "denied")])
def test_no_usable_token(github, pull, token, status):
    assert_fell_back(github, post(github, pull, LEAK, github_token=token), status)


def test_no_api_url_means_no_request(github, pull, job):
    del job.env["GITHUB_API_URL"]
    assert_fell_back(github, post(github, pull, LEAK, job=job), "skipped")


def test_code_scanning_switched_off(github, pull):
    github.code_scanning = False
    result = post(github, pull, LEAK)
    assert_commented(github, result)
    assert result.outputs["sarif-status"] == "disabled"
    assert "upload-sarif: false" in result.notices


def test_a_refused_line_moves_the_findings_into_the_body(github, pull):
    github.faults.append(Fault(REVIEW, 422, "Line could not be resolved"))
    for _ in range(2):
        assert_commented(github, post(github, pull, LEAK))
    assert github.comments == []


def test_a_review_that_is_refused_altogether(github, pull):
    github.faults.append(Fault(REVIEW, 422, "Pull request is locked", times=9))
    result = post(github, pull, LEAK)
    assert_fell_back(github, result, "failed")
    assert "Pull request is locked" in result.notices
    assert result.outputs["sarif-status"] == "uploaded"


@pytest.mark.parametrize(
    ("fault", "waits"),
    [
        (Fault(REVIEW, 403, "You have exceeded a secondary rate limit", {"Retry-After": 7}), [7]),
        (Fault(REVIEW, 429, "Too many requests", times=2), [60, 120]),
        (Fault("GET .*/comments", 403, "You have exceeded a secondary rate limit"), [60]),
    ],
)
def test_a_rate_limit_is_waited_out(github, pull, job, fault, waits):
    github.faults.append(fault)
    assert_commented(github, post(github, pull, LEAK, job=job, upload_sarif=False))
    assert job.slept == waits


def test_a_graphql_rate_limit_does_not_make_an_app_forget_its_comments(github, pull, job):
    github.accounts[TOKEN].login = "leak-bot[bot]"
    post(github, pull, LEAK)
    refusal = {"errors": [{"type": "RATE_LIMITED", "message": "API rate limit exceeded"}]}
    github.faults.append(Fault("POST /graphql", body=refusal))
    assert_commented(github, post(github, pull, LEAK, job=job, upload_sarif=False))
    assert job.slept == [60]


@pytest.mark.parametrize("seconds", [100, 3000])
def test_an_exhausted_quota_is_awaited_only_if_it_returns_soon(github, pull, job, seconds):
    headers = {
        "X-RateLimit-Remaining": 0,
        "X-RateLimit-Limit": 1000,
        "X-RateLimit-Reset": int(time.time()) + seconds,
    }
    github.faults.append(Fault(REVIEW, 403, "API rate limit exceeded", headers))
    result = post(github, pull, LEAK, job=job, upload_sarif=False)
    if seconds == 100:
        assert_commented(github, result)
        assert job.slept == [pytest.approx(100, abs=30)]
    else:
        assert_fell_back(github, result, "failed")
        assert job.slept == []


@pytest.mark.parametrize(
    "fault",
    [
        Fault(REVIEW, 502),
        Fault(REVIEW, 502, applied=True),
        Fault(REVIEW, None, applied=True),
        Fault("GET .*/files", 503, times=2),
        Fault("GET .*/reviews", None),
        Fault(UPLOAD, 503, applied=True),
        Fault(POLL, 404),
    ],
    ids=lambda fault: f"{fault.route} {fault.status} {fault.applied}",
)
def test_a_passing_failure(github, pull, fault):
    github.faults.append(fault)
    result = post(github, pull, LEAK)
    assert fault.times == 0
    assert_commented(github, result)
    assert result.outputs["sarif-status"] == "uploaded"
    assert github.alert_lines("refs/pull/1/head") == [("open", 5)]


@pytest.mark.parametrize(
    "fault",
    [Fault(REVIEW, 500, times=3), Fault(REVIEW, None), Fault("GET .*/comments", 500, times=4)],
    ids=lambda fault: f"{fault.route} {fault.status}",
)
def test_a_lasting_failure_is_made_good_by_the_next_run(github, pull, fault):
    github.faults.append(fault)
    assert_fell_back(github, post(github, pull, LEAK), "failed")
    assert_commented(github, post(github, pull, LEAK))


def test_a_server_that_is_down(github, pull, job):
    github.close()
    result = post(github, pull, LEAK, job=job)
    assert_fell_back(github, result, "failed")
    assert result.outputs["sarif-status"] == "failed"


def test_sarif_that_fails_in_processing(github, pull):
    github.processing_errors = ["rejecting SARIF, as there are more alerts than allowed"]
    result = post(github, pull, LEAK)
    assert result.outputs["sarif-status"] == "failed"
    assert "more alerts than allowed" in result.notices


def test_sarif_that_stays_pending(github, pull):
    github.pending_polls = 100
    assert post(github, pull, LEAK).outputs["sarif-status"] == "pending"
    assert github.count(UPLOAD) == 1


def test_pages_past_100_items(github):
    pull = github.origin.open_pull(
        {f"a{number:03}.txt": "text\n" for number in range(130)} | {"notes.rs": NOTES}
    )
    for number in range(130):
        github.add_comment("contributor", 1, f"Comment {number}")
        github.create_review(
            github.accounts[TOKEN], 1, {"event": "COMMENT", "body": "Another bot's", "comments": []}
        )
    both = report(finding(5), finding(3, path="src/lib.rs"))
    for _ in range(2):
        post(github, pull, both)
    assert entries(github) == 2
    assert github.comments[-1]["line"] == 5
    assert github.count("GET .*/comments") == 4


def test_a_head_that_moves_during_the_run(github, pull):
    post(github, pull, report(finding(9)))
    before = github.writes
    github.faults.append(
        Fault("GET .*/files", before=lambda: github.origin.commit("feature", {"more.txt": ""}))
    )
    result = post(github, pull, LEAK)
    assert github.writes == before
    assert result.annotated == [("notes.rs", 5)]
    assert f"moved to {pull.head}" in result.notices
    post(github, pull, LEAK)
    assert [each["line"] for each in github.comments] == [9, 5]


def test_a_head_that_moves_after_the_review_keeps_its_newer_alerts(github, pull):
    github.faults.append(Fault(REVIEW, before=lambda: github.origin.commit("feature", {"more.txt": ""})))
    assert_commented(github, post(github, pull, LEAK))
    assert github.uploads == []


def test_enterprise_urls(github, pull):
    github.prefix = "/api/v3"
    github.accounts[TOKEN].login = "leak-bot[bot]"
    for _ in range(2):
        result = post(github, pull, LEAK)
        assert_commented(github, result)
    assert result.outputs["sarif-status"] == "uploaded"
    assert f"({github.url}/example/project/blob/" in github.comments[0]["body"]
    assert github.count("POST /api/graphql") == 1
