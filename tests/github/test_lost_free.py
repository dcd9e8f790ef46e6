"""A pull request that takes a free away, with git, cargo and the analysis, against the stand-in."""

import pytest

from rcanary_ci.github.comments import read_entries
from rcanary_ci.report.finding import NOT_COMPARED, Coverage, Gap
from rcanary_ci.span import Span
from tests.github import contract
from tests.github.job import PULL, branch_job, check, comments
from tests.github.samples import NOTES, PADDING, finding, line_of, post, report
from tests.support.repo import manifest

MAIN = "refs/heads/main"
FREE = "    drop(Box::from_raw(session));\n"
# The pointer goes to the library's user, so only the base shows that `close` has to free it.
SESSIONS = f"""\
pub struct Session {{
    pub name: String,
    pub requests: u32,
}}

pub fn open(name: String) -> *mut Session {{
    Box::into_raw(Box::new(Session {{ name, requests: 0 }}))
}}

{PADDING}
pub unsafe fn close(session: *mut Session) -> u32 {{
    let requests = (*session).requests;
    (*session).requests = 0;
{FREE}    requests
}}
"""
DELETED = SESSIONS.replace(FREE, "")
GUARDED = SESSIONS.replace(FREE, f"    if std::env::args().len() > 9 {{\n    {FREE}    }}\n")
LINE = line_of(SESSIONS, FREE)
ALLOW = "    // rcanary: allow(lost-free) the pool frees it\n"


def open_pull(github, head, base=SESSIONS):
    github.origin.commit("main", {"src/lib.rs": base})
    return github.origin.open_pull({"src/lib.rs": head})


def push(github, pull, library, **inputs):
    github.origin.commit("feature", {"src/lib.rs": library})
    return check(github, pull, **inputs)


def alerts(github, ref=PULL):
    return [state for state, _ in github.alert_lines(ref)]


def test_the_life_of_a_deleted_free(github):
    pull = open_pull(github, DELETED)
    for _ in ("the free is deleted", "the run is repeated"):
        result = check(github, pull)
        assert (result.status, result.outputs["warnings"], result.annotated) == (1, "1", [])
        assert (comments(github), len(github.reviews), alerts(github)) == ([(LINE, "open")], 1, ["open"])
    (comment,) = github.comments
    (entry,) = read_entries(comment["body"])
    assert (comment["side"], entry.rule) == ("LEFT", "lost-free") and "`Session`" in entry.headline
    assert f"/blob/{pull.head}/src/lib.rs#L{line_of(SESSIONS, 'Box::into_raw')}" in comment["body"]
    assert not contract.sarif_problems(github.uploads[0]["sarif"])

    for library in (
        "// Two more\n// lines.\n" + DELETED,
        DELETED.replace("session: *mut Session", "\n    session: *mut Session,\n"),
        DELETED.replace("fn close", "fn finish"),
        GUARDED,
    ):
        assert push(github, pull, library).status == 1
        assert (comments(github), len(github.reviews), alerts(github)) == ([(LINE, "open")], 1, ["open"])

    result = push(github, pull, SESSIONS + "pub const MORE: u32 = 1;\n")
    assert (result.status, result.outputs["fixed"], "no new leaks found" in result.summary) == (0, "1", True)
    assert (comments(github), alerts(github)) == ([(LINE, "fixed")], ["fixed"])
    assert "**Fixed**" in comment["body"]

    assert push(github, pull, DELETED).status == 1
    assert (comments(github), len(github.reviews), alerts(github)) == ([(LINE, "open")], 1, ["open"])


def test_two_lost_frees_of_one_function_keep_their_own_comments(github):
    first, second = "    drop(Box::from_raw(name));\n", "    drop(Box::from_raw(key));\n"
    base = f"pub unsafe fn end(name: *mut String, key: *mut Vec<u8>) {{\n{first}    println!();\n{second}}}\n"
    pull = open_pull(github, base.replace(first, "").replace(second, ""), base)
    check(github, pull)
    assert sorted(comments(github)) == [(2, "open"), (4, "open")]
    push(github, pull, base.replace(second, ""))
    assert sorted(comments(github)) == [(2, "fixed"), (4, "open")]
    push(github, pull, base.replace(first, ""))
    assert sorted(comments(github)) == [(2, "open"), (4, "fixed")]


def test_the_comment_stands_on_a_new_guard_or_exit(github):
    steps = "".join(f"    (*session).requests ^= {number};\n" for number in range(9))
    base = SESSIONS.replace(FREE, steps + FREE)
    leave = "    if std::env::args().len() > 9 {\n        return 0;\n    }\n"
    head = base.replace(steps, leave + steps)
    assert check(github, open_pull(github, head, base)).status == 1
    (comment,) = github.comments
    assert comment["side"] == "RIGHT" and 0 <= comment["line"] - line_of(head, leave) < 3


@pytest.mark.parametrize(
    "allowed",
    [
        pytest.param(SESSIONS.replace(FREE, ALLOW), id="in place of the free"),
        pytest.param(
            DELETED.replace("pub unsafe fn", ALLOW.lstrip() + "pub unsafe fn"), id="on the function"
        ),
        pytest.param(DELETED.replace("    Box::into_raw", ALLOW + "    Box::into_raw"), id="on the release"),
        pytest.param(GUARDED.replace("    if std", ALLOW + "    if std"), id="on the guard"),
    ],
)
def test_a_comment_allows_it_although_the_line_is_gone(github, allowed):
    pull = open_pull(github, DELETED)
    check(github, pull)
    result = push(github, pull, allowed)
    assert (result.status, comments(github), alerts(github)) == (0, [(LINE, "suppressed")], ["fixed"])
    listed = result.summary.partition("Suppressions that this change adds")[2]
    assert "the pool frees it" in listed and "silences nothing" not in listed


def test_the_comment_at_an_earlier_gap_allows_no_further_loss(github):
    other = "    drop(Box::from_raw(key));\n"
    base = SESSIONS.replace(FREE, f"{other}    println!();\n{ALLOW}")
    base = base.replace("session: *mut Session", "session: *mut Session, key: *mut String")
    assert check(github, open_pull(github, base.replace(other, ""), base)).outputs["warnings"] == "1"


def test_no_alert_lingers_after_the_merge(github):
    assert check(github, open_pull(github, DELETED)).status == 1
    before = github.origin.tip("main")
    github.origin.merge("main", "feature")
    for mode, status, uploaded in (("diff", 1, "skipped"), ("auto", 0, "uploaded"), ("full", 0, "uploaded")):
        result = branch_job(github, "push", before=before).check_out().run(mode=mode)
        assert (result.status, result.outputs["sarif-status"], alerts(github, MAIN)) == (status, uploaded, [])


def test_a_base_that_does_not_build_is_named_and_fixes_nothing(github):
    pull = open_pull(github, DELETED)
    check(github, pull)
    broken = "pub const BROKEN: u32 = missing();\n"
    github.origin.commit("main", {"src/lib.rs": broken + SESSIONS})
    github.origin.merge("feature", "main")
    result = push(github, pull, DELETED)
    assert (result.status, result.outputs["fixed"], comments(github)) == (0, "0", [(LINE, "open")])
    assert "lost frees were not checked" in result.summary.partition("\n")[0]
    assert "`lost-free`" in result.summary.partition("### Notices")[2]


def test_the_free_is_put_back(github):
    pull = open_pull(github, DELETED)
    check(github, pull, repairs=True)
    (comment,) = github.comments
    # GitHub applies no suggestion on the left side.
    assert "put the free back" in comment["body"] and f"\n+{FREE}" in comment["body"].partition("```diff")[2]


@pytest.mark.parametrize(
    "caller",
    [
        pytest.param(
            "let session = open(name); close(session); (*session).requests", id="uses it afterwards"
        ),
        pytest.param("close(&mut Session { name, requests: 0 })", id="lends a local"),
    ],
)
def test_it_is_not_put_back_under_a_new_caller_that_relies_on_the_change(github, caller):
    head = DELETED + f"pub unsafe fn count(name: String) -> u32 {{\n    {caller}\n}}\n"
    result = check(github, open_pull(github, head), repairs=True)
    assert (result.status, "Refused" in result.log) == (1, True)
    assert not any("+" + FREE in comment["body"] for comment in github.comments)


def test_equal_frees_of_one_function_are_told_apart(github):
    free = "drop(Box::from_raw(name));\n"
    first, second = f"        {free}", f"    {free}"
    start, middle = (
        "pub unsafe fn end(name: *mut String, early: bool) {\n    if early {\n",
        "        return;\n    }\n",
    )
    pull = open_pull(github, f"{start}{middle}}}\n", f"{start}{first}{middle}{second}}}\n")
    check(github, pull)
    assert sorted(comments(github)) == [(3, "open"), (6, "open")]
    push(github, pull, f"{start}{first}{middle}}}\n")
    assert sorted(comments(github)) == [(3, "fixed"), (6, "open")]


def users(*manual):
    """The named fields are manual storage."""
    fields = "".join(
        f"    {name}: {'MaybeUninit<String>' if name in manual else 'String'},\n" for name in ("name", "mail")
    )
    values = ", ".join(f"{n}: MaybeUninit::new({n})" if n in manual else n for n in ("name", "mail"))
    made = f"pub fn user(name: String, mail: String) -> User {{\n    User {{ {values} }}\n}}\n"
    return f"pub use std::mem::MaybeUninit;\npub struct User {{\n{fields}}}\n{made}"


def test_a_field_that_loses_its_owner_has_one_finding_under_the_rule_that_proves_it(github):
    check(github, open_pull(github, users("name"), users()))
    assert [read_entries(each["body"])[0].rule for each in github.comments] == ["proxy-type"]


def test_a_changed_macro_gets_one_comment_on_the_line_that_is_gone(github):
    free = "        drop(Box::from_raw($pointer));\n"
    macro = f"macro_rules! end {{\n    ($pointer:expr) => {{\n        println!();\n{free}    }};\n}}\n"
    base = macro + SESSIONS.replace(FREE, "    end!(session);\n")
    base += "pub unsafe fn abort(session: *mut Session) {\n    end!(session);\n}\n"
    pull = open_pull(github, base.replace(free, ""), base)
    assert check(github, pull, repairs=True).status == 1
    assert [(each["side"], each["line"]) for each in github.comments] == [("LEFT", line_of(base, free))]
    assert "```" not in github.comments[0]["body"]  # A macro's body is never edited.
    assert push(github, pull, base + "// Again.\n").status == 0
    assert comments(github) == [(line_of(base, free), "fixed")]


def test_a_free_may_move_to_another_member(github):
    members = '[workspace]\nmembers = ["pool"]\n[dependencies]\npool = { path = "pool" }'
    pool = "pub unsafe fn retire<T>(pointer: *mut T) {\n    drop(Box::from_raw(pointer));\n}\n"
    files = {"Cargo.toml": manifest("project", members), "pool/Cargo.toml": manifest("pool")}
    github.origin.commit("main", {**files, "pool/src/lib.rs": "", "src/lib.rs": SESSIONS})
    moved = SESSIONS.replace(FREE, "    pool::retire(session);\n")
    pull = github.origin.open_pull({"src/lib.rs": moved, "pool/src/lib.rs": pool})
    assert (check(github, pull).status, comments(github)) == (0, [])

    github.origin.commit("feature", {"pool/src/lib.rs": pool.replace("drop(Box::from_raw(", "drop((")})
    assert (check(github, pull).status, comments(github)) == (1, [(LINE, "open")])


def test_a_value_that_the_change_makes_unknown_is_not_called_clean(github):
    base = "pub fn run(visit: &dyn Fn(*mut u32)) {\n    let cell = Box::into_raw(Box::new(0));\n"
    free = "    drop(unsafe { Box::from_raw(cell) });\n"
    pull = open_pull(github, f"{base}    visit(cell);\n}}\n", f"{base}{free}}}\n")
    for strict, status in ((False, 0), (True, 2)):
        result = check(github, pull, strict=strict)
        headline = "rcanary: undecided: the change touches 1 value of unknown fate"
        assert (result.status, headline in result.log, result.summary.partition("\n")[0]) == (
            status,
            True,
            f"## {headline}",
        )
        assert "src/lib.rs:2" in result.summary.partition("unknown fate that this change touches")[2]


def test_a_comparison_that_gives_up_fixes_nothing(github):
    pull = github.origin.open_pull({"notes.rs": NOTES})
    post(github, pull, report(finding(5, rule="lost-free")))
    gap = Gap("another", Span("notes.rs", 9, 1, 9, 2), NOT_COMPARED)
    post(github, pull, report(coverage=Coverage(unknown=(gap,))))
    assert comments(github) == [(5, "open")]
    post(github, pull, report())
    assert comments(github) == [(5, "fixed")]
