"""The private copy holds the pull request's head and its true merge base, whatever the checkout was."""

import os
import tempfile
from pathlib import Path

import pytest

from rcanary_ci.errors import RcanaryError
from rcanary_ci.github.checkout import check_out
from rcanary_ci.github.event import plan_scan, read_event
from rcanary_ci.github.git import Git
from tests.github.job import STORED_CREDENTIALS, branch_job, pull_request_job, snapshot
from tests.github.origin import git
from tests.github.samples import LIBRARY, PROJECT
from tests.github.standin import TOKEN

HEAD = LIBRARY + "// from the pull request\n"


def prepare(job, *, path=".", mode="auto", token=TOKEN):
    before = snapshot(job.workspace)
    scratch = Path(tempfile.mkdtemp(dir=job.folder))
    event = read_event(job.env)
    tool = Git(scratch, event, token, {"PATH": os.environ["PATH"]})
    checkout = check_out(tool, event, path, plan_scan(event, mode).change, scratch / "copy", None)
    assert snapshot(job.workspace) == before
    return checkout


@pytest.fixture
def pull(github):
    """Its base has moved on since it was opened, and it has merged in part of that."""
    origin = github.origin
    pull = origin.open_pull({"src/lib.rs": HEAD})
    pull.merge_base = origin.commit("main", {"merged.txt": ""})
    origin.merge("feature", "main")
    origin.commit("main", {"src/lib.rs": "// from main\n" + LIBRARY, "later.txt": ""})
    for number in range(3):
        origin.commit("feature", {"feature.txt": str(number)})
    assert pull.opened_on != pull.merge_base
    return pull


@pytest.mark.parametrize("depth", [1, 2, 0])
@pytest.mark.parametrize("at", ["merge", "head", "opened_on"])
def test_head_and_merge_base(github, pull, at, depth):
    checkout = prepare(pull_request_job(github, pull).check_out(getattr(pull, at), depth=depth))
    assert (checkout.commit, checkout.base) == (pull.head, pull.merge_base)
    assert (checkout.project / "src/lib.rs").read_text() == HEAD
    assert not (checkout.project / "later.txt").exists()
    assert git(checkout.project, "merge-base", "HEAD", checkout.base) == checkout.base
    assert git(checkout.project, "diff", "--name-only", checkout.base).split() == [
        "feature.txt",
        "src/lib.rs",
    ]


def test_a_rerun_after_the_merge_still_sees_the_change(github, pull):
    job = pull_request_job(github, pull).check_out()
    github.origin.merge("main", "feature")
    assert prepare(job).base == pull.merge_base


def test_the_copy_has_generated_files_but_no_credentials_or_build_output(github, pull):
    job = pull_request_job(github, pull).check_out(path="code").check_out(path="sibling")
    for name in ("code/src/generated.rs", "code/target/CACHEDIR.TAG", "code/src/target/mod.rs"):
        (job.workspace / name).parent.mkdir(exist_ok=True)
        (job.workspace / name).write_text("text")
    project = prepare(job, path="code").project
    assert (project / "src/lib.rs").read_text() == HEAD
    assert all(
        (project / name).exists() for name in ("src/generated.rs", "src/target/mod.rs", "../sibling/src")
    )
    assert not (project / "target").exists()
    assert git(project, "status", "--porcelain") == ""
    everything = b"".join(path.read_bytes() for path in project.parent.parent.rglob("*") if path.is_file())
    assert STORED_CREDENTIALS.encode() not in everything
    assert TOKEN.encode() not in everything


def test_a_checkout_without_git(github, pull):
    job = pull_request_job(github, pull)
    (job.workspace / "Cargo.toml").write_text(PROJECT["Cargo.toml"])
    assert (prepare(job).project / "src/lib.rs").read_text() == HEAD


@pytest.mark.parametrize("origin", ["kept", "removed"])
def test_a_whole_history_needs_no_server(github, pull, origin):
    """As when the action is tried out on a developer's own clone."""
    job = pull_request_job(github, pull).check_out(pull.head, depth=0)
    job.env["GITHUB_SHA"] = pull.head
    git(job.workspace, "branch", "main", "origin/main")
    if origin == "removed":
        git(job.workspace, "remote", "remove", "origin")
    assert prepare(job, token="expired").base == pull.merge_base


def test_the_events_base_commit_is_the_last_resort(github, pull):
    job = pull_request_job(github, pull).check_out(pull.head, depth=0)
    job.env["GITHUB_SHA"] = pull.head
    git(job.workspace, "update-ref", "-d", "refs/remotes/origin/main")
    assert prepare(job).base == pull.merge_base
    assert prepare(job, token="expired").base == pull.opened_on


def test_a_token_that_cannot_fetch(github, pull):
    with pytest.raises(RcanaryError, match="cannot fetch") as error:
        prepare(pull_request_job(github, pull).check_out(), token="expired")
    assert "contents: read" in error.value.hint


def test_no_checkout(github, pull):
    with pytest.raises(RcanaryError, match="workspace is empty"):
        prepare(pull_request_job(github, pull))


@pytest.mark.parametrize("path", ["..", "/etc", "link"])
def test_a_path_outside_the_workspace(github, path):
    job = branch_job(github, "push").check_out()
    (job.workspace / "link").symlink_to(job.temp)
    with pytest.raises(RcanaryError, match="outside the workspace"):
        prepare(job, path=path)


def test_a_push_is_compared_with_the_commit_before_or_else_the_default_branch(github):
    main = github.origin.tip("main")
    first = github.origin.commit("topic", {"a.txt": ""})
    github.origin.commit("topic", {"b.txt": ""})
    for before, forced, base in (
        (first, False, first),
        ("0" * 40, False, main),
        (first, True, main),
        ("1" * 40, False, main),
    ):
        job = branch_job(github, "push", "topic", before=before, forced=forced, deleted=False).check_out()
        assert prepare(job, mode="diff").base == base


def test_results_belong_to_what_was_checked_out(github):
    release = github.origin.commit("release", {"a.txt": ""})
    job = branch_job(github, "schedule").check_out(release)
    assert (prepare(job).commit, prepare(job).ref) == (release, "")
    git(job.workspace, "checkout", "--quiet", "-b", "release")
    assert prepare(job).ref == "refs/heads/release"
    git(job.workspace, "remote", "set-url", "origin", f"{github.url}/another/repository")
    assert prepare(job).ref == ""
