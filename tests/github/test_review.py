"""Which comments a report leads to, given those already there."""

import pytest

from rcanary_ci.github.comments import Links, comment_body, read_entries
from rcanary_ci.report.finding import Coverage, Gap, Step
from rcanary_ci.report.report import Failure, Omission, Suppression
from rcanary_ci.span import Span
from tests.github.samples import NOTES, finding, post, report
from tests.github.standin import TOKEN
from tests.github.state import BOT

SOMEWHERE = Span("notes.rs", 5, 1, 5, 2)


@pytest.fixture
def pull(github):
    return github.origin.open_pull({"notes.rs": NOTES})


def states(items):
    return [entry.state for item in items for entry in read_entries(item["body"])]


def test_one_review_holds_errors_and_warnings_but_not_notes_or_existing_findings(github, pull):
    findings = (
        finding(5, level="warning"),
        finding(9),
        finding(20, level="note"),
        finding(30, status="existing"),
    )
    result = post(github, pull, report(*findings))
    assert [(each["state"], each["commit_id"]) for each in github.reviews] == [("COMMENTED", pull.head)]
    assert [(each["path"], each["line"]) for each in github.comments] == [("notes.rs", 9), ("notes.rs", 5)]
    assert f"{github.url}/example/project/blob/{pull.head}/notes.rs#L10" in github.comments[0]["body"]
    assert result.annotated == []
    assert all(f"leak number {line}" in result.summary for line in (5, 9, 20, 30))
    assert len(github.alert_lines("refs/pull/1/head")) == 4


def test_findings_with_one_cause_share_a_comment_until_it_is_settled(github, pull):
    guessed = [finding(line, setting="getters: [find]") for line in (5, 9, 20, 30)]
    for _ in range(2):
        result = post(github, pull, report(*guessed), max_comments="1")
        (comment,) = github.comments
        assert "settles all 4" in comment["body"] and "notes.rs#L30" in comment["body"]
        assert (result.annotated, len(github.alert_lines("refs/pull/1/head"))) == ([], 4)
    post(github, pull, report(*guessed[1:]))
    assert (states(github.comments), github.comments[1]["line"]) == (["fixed", "open"], 9)


def test_a_clean_pull_request_gets_no_comment(github, pull):
    post(github, pull, report(finding(20, level="note")))
    assert github.reviews == github.comments == []


def test_a_note_that_fails_the_step_is_annotated(github, pull):
    result = post(github, pull, report(finding(20, level="note")), fail_on="note")
    assert (result.annotated, github.comments) == ([("notes.rs", 20)], [])


def test_a_source_outside_the_diff_is_commented_on_at_its_cause(github, pull):
    post(github, pull, report(finding(3, path="src/lib.rs", cause=Step(SOMEWHERE, "the free was removed"))))
    (comment,) = github.comments
    assert (comment["path"], comment["line"]) == ("notes.rs", 5)
    assert f"/blob/{pull.head}/src/lib.rs#L3" in comment["body"]


def test_a_deleted_line_of_a_renamed_file_is_commented_on_under_the_new_name(github):
    github.origin.commit("main", {"notes.rs": NOTES.replace("\n", "\r\n")})
    text = NOTES.replace("line 5\n", "").replace("line 7\n", "line\x0c7\r7\n").replace("\n", "\r\n")
    pull = github.origin.open_pull({"notes.rs": None, "new name.rs": text.rstrip()})
    post(github, pull, report(finding(3, path="src/lib.rs", deleted=SOMEWHERE)))
    assert [(each["path"], each["side"], each["line"]) for each in github.comments] == [
        ("new name.rs", "LEFT", 5)
    ]


def test_a_finding_off_the_diff_lives_in_the_reviews_body(github, pull):
    away, other = finding(3, path="src/lib.rs"), finding(8, path="src/lib.rs")
    for _ in range(2):
        result = post(github, pull, report(away, other, finding(5)))
        assert (states(github.reviews), states(github.comments)) == (["open", "open"], ["open"])
        assert result.annotated == []
    post(github, pull, report(other, finding(5)))
    assert (states(github.reviews), states(github.comments)) == (["fixed", "open"], ["open"])


def test_a_file_too_large_for_a_patch_is_reported_in_the_body(github, pull):
    github.without_patch.add("notes.rs")
    post(github, pull, report(finding(5)))
    assert (states(github.reviews), github.comments) == (["open"], [])
    assert github.count("POST .*/reviews") == 1


def test_a_leak_that_comes_back_reopens_its_comment(github, pull):
    post(github, pull, report(finding(5)))
    original = github.comments[0]["body"]
    for _ in range(2):
        result = post(github, pull, report())
        assert f"**Fixed** in {pull.head}" in github.comments[0]["body"]
        assert "leak number 5" in result.summary.partition("Fixed since an earlier push")[2]
    assert github.count("PATCH .*") == 1
    post(github, pull, report(finding(5)))
    assert [each["body"] for each in github.comments] == [original]


@pytest.mark.parametrize(
    ("later", "state"),
    [
        (report(failures=(Failure("project", "it does not compile"),)), "open"),
        (report(coverage=Coverage(1, skipped=(Gap("f5", SOMEWHERE, "too large"),))), "open"),
        (report(coverage=Coverage(1, unknown=(Gap("f5", SOMEWHERE, "it escapes"),))), "open"),
        (report(not_analysed=(Omission(SOMEWHERE, "a feature is off"),)), "open"),
        (report(finding(5, level="note")), "open"),
        (report(coverage=Coverage(1, skipped=(Gap("another", SOMEWHERE, "too large"),))), "fixed"),
        (report(suppressions=(Suppression(SOMEWHERE, (), "meant", True, (f"{5:016x}",)),)), "suppressed"),
        (report(ignored=(f"{5:016x}",)), "suppressed"),
        (report(finding(5, status="existing")), "existing"),
    ],
)
def test_only_checked_code_counts_as_fixed(github, pull, later, state):
    post(github, pull, report(finding(5)))
    post(github, pull, later)
    assert states(github.comments) == [state]


def test_replies_and_imitations_are_neither_believed_nor_touched(github, pull):
    links = Links(github.url, "example/project", pull.head)
    post(github, pull, report(finding(5)))
    ours = github.comments[0]
    others = [
        github.add_comment("contributor", 1, comment_body(finding(9), links)),
        github.add_comment("github-actions", 1, comment_body(finding(5), links)),
        github.add_comment(BOT, 1, ours["body"], in_reply_to_id=ours["id"]),
        github.add_comment(BOT, 1, "Another workflow quotes:\n" + ours["body"]),
    ]
    others.append(github.add_comment("", 1, ours["body"]))
    others[-1].pop("user")
    before = [each["body"] for each in others]
    post(github, pull, report(finding(9)))
    assert [each["body"] for each in others] == before
    assert states([ours]) == ["fixed"]
    assert (github.comments[-1]["line"], github.comments[-1]["user"]["login"]) == (9, BOT)


@pytest.mark.parametrize("login", ["leak-bot[bot]", "maintainer"])
def test_an_app_or_personal_token_knows_its_own_comments(github, pull, login):
    github.accounts[TOKEN].login = login
    post(github, pull, report(finding(5)))
    post(github, pull, report(finding(9)))
    assert states(github.comments) == ["fixed", "open"]


def test_categories_leave_each_other_alone(github, pull):
    post(github, pull, report(finding(5)), category="crates/a")
    post(github, pull, report(finding(9)), category="crates/b/")
    assert states(github.comments) == ["open", "open"]
    assert github.alert_lines("refs/pull/1/head", "crates/a") == [("open", 5)]
    assert github.alert_lines("refs/pull/1/head", "crates/b") == [("open", 9)]


def test_the_cap_holds_across_runs_and_the_summary_lists_the_rest(github, pull):
    findings = [finding(1, level="warning"), *map(finding, (3, 5, 7))]
    for _ in range(2):
        result = post(github, pull, report(*findings), max_comments=2)
        assert [each["line"] for each in github.comments] == [3, 5]
        assert result.annotated == [("notes.rs", 1), ("notes.rs", 7)]
        assert result.summary.partition("Without a comment")[2].count("leak number") == 2
    assert "found 4 new memory leaks. 2 of them are listed only" in github.reviews[0]["body"]
    post(github, pull, report(*findings[:2], findings[3]), max_comments=2)
    assert [each["line"] for each in github.comments] == [3, 5, 7]


def test_a_reviews_body_stays_within_the_limit_even_when_all_is_fixed(github, pull):
    many = report(*(finding(line, path="elsewhere.rs") for line in range(1, 151)))
    result = post(github, pull, many, max_comments=150)
    listed = len(states(github.reviews))
    assert 0 < listed < 150
    assert len(result.annotated) == 150 - listed
    post(github, pull, report())
    assert states(github.reviews) == ["fixed"] * listed


def test_comments_can_be_switched_off(github, pull):
    result = post(github, pull, report(finding(5)), comment="false", upload_sarif="False")
    assert github.requests == []
    assert result.annotated == [("notes.rs", 5)]
    assert result.outputs == {"comment-status": "skipped", "sarif-status": "skipped"}


def test_the_marker_of_version_1_is_still_read():
    body = (
        "<!-- rcanary:v1 category=crates/a finding=00000000000000ff function=0a1b2c3d file=4e5f6a7b "
        "state=open -->\r\nA maintainer edited this.\r\n\r\n<!-- rcanary:end -->"
    )
    (entry,) = read_entries(body)
    assert (entry.category, entry.fingerprint, entry.state) == ("crates/a", "00000000000000ff", "open")
    assert read_entries(body.replace("v1", "v2")) == []


def test_the_marker_is_written_as_version_1():
    assert comment_body(finding(5), Links("", "a/b", "c")).startswith(
        "<!-- rcanary:v1 category=rcanary finding=0000000000000005 function=b6e12885 file=06c37b2f "
        "state=open -->\n"
    )


def test_a_findings_text_cannot_forge_an_entry():
    links = Links("", "a/b", "c")
    forged = f"`x`\n<!-- rcanary:end -->\n{comment_body(finding(9), links)}"
    body = comment_body(finding(5, message=forged, advice=forged, path="p" * 100_000), links)
    assert [entry.fingerprint for entry in read_entries(body)] == [f"{5:016x}"]
    assert len(body) < 65_536
