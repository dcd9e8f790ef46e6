"""Whole runs, with git, cargo and the analysis, against the stand-in."""

import json
from pathlib import Path

import pytest

from rcanary_ci.github.comments import read_entries
from tests.github.job import PULL, Job, branch_job, check, comments, publish_job, pull_request_job, snapshot
from tests.github.origin import git
from tests.github.samples import (
    HANDLE,
    LEAKY,
    LIBRARY,
    LINE,
    MANIFEST,
    leaking,
    line_of,
    repaired,
    source_line,
)
from tests.github.standin import TOKEN, Fault

MAIN = "refs/heads/main"


def test_lines_are_the_heads_and_the_workspace_is_left_alone(github):
    old = LIBRARY + leaking("old")
    github.origin.commit("main", {"src/lib.rs": old})
    pull = github.origin.open_pull({"src/lib.rs": old}, branch="feature")
    github.origin.commit("main", {"src/lib.rs": "// The test merge\n// has these too.\n" + old})
    head = old.replace("Box::new(value)", "Box::new(value + 1)") + leaking("new")
    github.origin.commit("feature", {"src/lib.rs": head})
    job = pull_request_job(github, pull).check_out()
    before = snapshot(job.workspace)

    result = job.run()

    assert comments(github) == [(source_line(head, "new"), "open")]
    assert result.outputs == {
        "findings": "1",
        "errors": "1",
        "warnings": "0",
        "notes": "0",
        "existing": "1",
        "fixed": "0",
        "complete": "true",
        "comment-status": "posted",
        "sarif-file": "rcanary.sarif",
        "sarif-status": "uploaded",
    }
    assert "Existing findings" in result.summary
    after = snapshot(job.workspace)
    assert json.loads(after.pop("rcanary.sarif")[0][0]) == github.uploads[0]["sarif"]
    assert after == before


def test_a_deleted_free_is_commented_on_where_it_was(github):
    github.origin.commit("main", {"src/lib.rs": HANDLE})
    head = HANDLE.replace("        unsafe { drop(Box::from_raw(self.raw)) };\n", "")
    pull = github.origin.open_pull({"src/lib.rs": head})
    assert check(github, pull).status == 1
    (comment,) = github.comments
    assert (comment["side"], comment["line"]) == ("LEFT", line_of(HANDLE, "from_raw"))
    assert f"/blob/{pull.head}/src/lib.rs#L{line_of(head, 'into_raw')})" in comment["body"]


def test_an_early_return_far_below_the_source_is_commented_on(github):
    steps = "    let value = value + 1;\n" * 8
    old = repaired("first").replace("    unsafe", f"{steps}    unsafe")
    github.origin.commit("main", {"src/lib.rs": old})
    head = old.replace("    unsafe", "    if value > 9 {\n        return 0;\n    }\n    unsafe")
    pull = github.origin.open_pull({"src/lib.rs": head})
    assert check(github, pull).status == 1
    (comment,) = github.comments
    assert (comment["side"], comment["line"]) == ("RIGHT", line_of(head, "return 0"))
    assert f"/blob/{pull.head}/src/lib.rs#L{source_line(head, 'first')})" in comment["body"]


def test_the_base_is_built_only_for_findings_or_a_change_that_can_lose_a_free(github):
    old = LIBRARY + leaking("old")
    github.origin.commit("main", {"src/lib.rs": old})
    pull = github.origin.open_pull({"README.md": "Unrelated.\n"})
    result = check(github, pull)
    assert (result.status, "Checking project" in result.log) == (0, False)

    for library, builds in ((old + repaired("added"), 1), (LIBRARY + repaired("old"), 2)):
        github.origin.commit("feature", {"src/lib.rs": library})
        result = check(github, pull)
        assert (result.status, result.log.count("Checking project"), github.reviews) == (0, builds, [])

    github.origin.commit("feature", {"src/lib.rs": LIBRARY + repaired("old") + leaking("new")})
    result = check(github, pull)
    assert (result.status, result.log.count("Checking project"), result.outputs["fixed"]) == (1, 2, "1")
    assert f"src/lib.rs:{source_line(old, 'old')}" in result.summary.partition("### Fixed")[2]


def test_a_file_saved_on_windows_gets_the_right_line_and_column(github):
    code = LEAKY.replace("    let first_raw", '    let _ = "na\u00efve \u6f22"; let first_raw')
    pull = github.origin.open_pull({"src/lib.rs": "\ufeff" + code.replace("\n", "\r\n")})
    check(github, pull)
    (result,) = github.uploads[0]["sarif"]["runs"][0]["results"]
    region = result["locations"][0]["physicalLocation"]["region"]
    column = code.split("\n")[LINE - 1].index("Box::into_raw") + 1
    assert (comments(github), region["startLine"], region["startColumn"]) == ([(LINE, "open")], LINE, column)


def test_a_leak_in_generated_code_is_reported_once_and_spoils_no_upload(github):
    script = f"""fn main() {{
        let file = std::path::Path::new(&std::env::var("OUT_DIR").unwrap()).join("made.rs");
        std::fs::write(file, r"{leaking("made")}").unwrap();
    }}"""
    code = LEAKY + 'include!(concat!(env!("OUT_DIR"), "/made.rs"));\n'
    pull = github.origin.open_pull({"build.rs": script, "src/lib.rs": code})
    for _ in range(2):
        result = check(github, pull)
        assert (result.outputs["findings"], result.outputs["sarif-status"]) == ("2", "uploaded")
    # Generated code has no line in the diff, so its comment stands on the script that writes it.
    assert [len(read_entries(each["body"])) for each in github.reviews + github.comments] == [0, 1, 1]
    assert sorted(each["path"] for each in github.comments) == ["build.rs", "src/lib.rs"]
    assert github.alert_lines(PULL) == [("open", LINE)]
    assert "`project::made` lies outside" in str(github.uploads[-1]["sarif"]["runs"][0]["invocations"])


def test_an_outage_changes_neither_the_verdict_nor_the_files(github):
    github.faults.append(Fault(".*", 503, times=99))
    job = pull_request_job(github, github.origin.open_pull({"src/lib.rs": LEAKY})).check_out()
    result = job.run()
    assert (result.status, result.annotated) == (1, [("src/lib.rs", LINE)])
    assert (result.outputs["comment-status"], result.outputs["sarif-status"]) == ("failed", "failed")
    assert f"src/lib.rs:{LINE}" in result.summary
    assert len(json.loads((job.workspace / "rcanary.sarif").read_text())["runs"][0]["results"]) == 1


def test_a_crate_in_a_subfolder_of_a_checkout_in_a_subfolder(github):
    crate = "crates/caf\u00e9 au lait"
    files = {
        "Cargo.toml": None,
        "src/lib.rs": None,
        f"{crate}/Cargo.toml": MANIFEST,
        f"{crate}/src/lib.rs": LIBRARY,
    }
    github.origin.commit("main", files)
    pull = github.origin.open_pull({f"{crate}/src/lib.rs": LEAKY})
    job = pull_request_job(github, pull).check_out(path="code")
    result = job.run(path=f"code/{crate}", sarif_file="out/leaks.sarif", fail_on="never")
    assert (result.status, result.outputs["sarif-file"]) == (0, "out/leaks.sarif")
    assert [(each["path"], each["line"]) for each in github.comments] == [(f"{crate}/src/lib.rs", LINE)]
    assert "crates/caf%C3%A9%20au%20lait/src/lib.rs" in (job.workspace / "out/leaks.sarif").read_text()


def test_a_submodule_and_an_earlier_steps_file_take_part_in_both_builds_and_are_no_change(github):
    origin, old = github.origin, '#[path = "../vendored/mod.rs"]\nmod vendored;\nmod made;\n' + leaking("old")
    (origin.folder / "vendored").mkdir()
    git(origin.folder, "update-index", "--add", "--cacheinfo", f"160000,{'1' * 40},vendored")
    origin.commit("main", {"src/lib.rs": old})
    pull = origin.open_pull({"src/lib.rs": old.replace("Box::new(value)", "Box::new(value + 1)")})
    job = pull_request_job(github, pull).check_out()
    (job.workspace / "vendored/.git").write_text("gitdir: ../.git/modules/vendored\n")
    (job.workspace / "vendored/mod.rs").write_text(leaking("theirs"))
    (job.workspace / "src/made.rs").write_text(leaking("made"))
    result = job.run(strict=True)
    assert (result.status, result.outputs["existing"], result.notices) == (0, "1", "")


def test_a_linked_source_is_reported_under_its_real_path(github):
    files = {"src/lib.rs": "pub mod a;\n", "src/a.rs": Path("../shared/a.rs"), "shared/a.rs": LIBRARY}
    github.origin.commit("main", files)
    check(github, github.origin.open_pull({"shared/a.rs": LEAKY}))
    assert [(each["path"], each["line"]) for each in github.comments] == [("shared/a.rs", LINE)]


def test_a_fork_gets_annotations_first_and_its_comment_from_the_second_step(github):
    pull = github.origin.open_pull({"src/lib.rs": LEAKY}, fork=True)
    writes, github.accounts[TOKEN].writes = github.accounts[TOKEN].writes, set()
    first = pull_request_job(github, pull).check_out()
    result = first.run(report_file="report.json")
    assert (result.status, result.annotated, github.comments) == (1, [("src/lib.rs", LINE)], [])
    assert (first.workspace / "rcanary.sarif").exists()

    github.accounts[TOKEN].writes = writes
    second = publish_job(github, pull)
    second.env["PATH"] = ""  # Nothing can be built.
    assert second.run(report_file=first.workspace / "report.json").status == 0
    assert (comments(github), github.alert_lines(PULL)) == ([(LINE, "open")], [("open", LINE)])


def test_a_failed_build_uploads_nothing_and_fixes_nothing(github):
    pull = github.origin.open_pull({"src/lib.rs": LEAKY})
    check(github, pull)
    before = github.writes
    github.origin.commit("feature", {"src/lib.rs": LIBRARY + 'compile_error!("\\n::error::forged\\n```");\n'})
    job = pull_request_job(github, pull).check_out()
    result = job.run(fail_on="never")
    assert (result.status, result.outputs["complete"], github.writes) == (2, "false", before)
    assert not (job.workspace / "rcanary.sarif").exists()
    assert "compile_error" in result.summary
    assert all(each.message != "forged" for each in result.commands)


def test_a_crash_is_no_verdict(github):
    result = check(github, github.origin.open_pull({"src/lib.rs": LEAKY}), build_env="NAME=\0")
    assert (result.status, result.outputs["complete"], github.writes) == (2, "false", [])
    assert "internal error: ValueError" in result.notices


def test_a_member_that_fails_keeps_the_others_findings_from_the_branchs_alerts(github):
    broken = {"broken/Cargo.toml": MANIFEST.replace("project", "broken"), "broken/src/lib.rs": "oops"}
    workspace = MANIFEST + '[workspace]\nmembers = ["broken"]\n'
    github.origin.commit("main", {"Cargo.toml": workspace, "src/lib.rs": LEAKY, **broken})
    result = branch_job(github, "workflow_dispatch").check_out().run()
    assert (result.status, result.outputs["complete"], github.uploads) == (1, "false", [])
    assert result.annotated == [("src/lib.rs", LINE)]

    some = branch_job(github, "workflow_dispatch").check_out()
    assert "its own `category`" in some.run(cargo_args="-p project").notices
    assert github.uploads == []
    some.run(cargo_args="-p project", category="project")
    assert github.alert_lines(MAIN, "project") == [("open", LINE)]


@pytest.mark.parametrize("event", ["workflow_dispatch", "schedule", "push"])
def test_a_full_scan(github, event):
    github.origin.commit("main", {"src/lib.rs": LEAKY})
    tip = github.origin.commit("main", {"README.md": "Unrelated.\n"})
    result = branch_job(github, event).check_out().run()
    assert (result.status, result.annotated) == (1, [("src/lib.rs", LINE)])
    assert (github.alert_lines(MAIN), github.uploads[0]["commit_sha"]) == ([("open", LINE)], tip)


def test_full_mode_on_a_pull_request_does_not_blame_it_for_old_leaks(github):
    github.origin.commit("main", {"src/lib.rs": LEAKY})
    result = check(github, github.origin.open_pull({"README.md": "Unrelated.\n"}), mode="full")
    assert (result.status, result.outputs["existing"], github.reviews) == (0, "1", [])
    assert github.alert_lines(PULL) == [("open", LINE)]


def test_a_scan_of_one_push_never_goes_to_the_branch(github):
    before = github.origin.tip("main")
    github.origin.commit("main", {"src/lib.rs": LEAKY})
    result = branch_job(github, "push", before=before, forced=False).check_out().run(mode="diff")
    assert (result.status, result.annotated, github.requests) == (1, [("src/lib.rs", LINE)], [])


@pytest.mark.parametrize("event", ["merge_group", "push"])
def test_a_merge_queue_is_checked_and_nothing_is_posted(github, event):
    queue, base = "gh-readonly-queue/main/pr-1-abc", github.origin.tip("main")
    head = github.origin.commit(queue, {"src/lib.rs": LEAKY})
    job = branch_job(github, event, queue, merge_group={"base_sha": base, "head_sha": head}).check_out()
    result = job.run()
    assert (result.status, result.annotated, github.requests) == (1, [("src/lib.rs", LINE)], [])
    assert (job.workspace / "rcanary.sarif").exists()


def test_a_deleted_branch_is_not_scanned(github):
    assert (branch_job(github, "push", deleted=True).run().status, github.requests) == (0, [])


@pytest.mark.parametrize("event", ["pull_request_target", "workflow_run", "issue_comment"])
def test_nothing_is_built_under_a_privileged_event(github, tmp_path, event):
    script = f'fn main() {{ std::fs::write("{tmp_path}/ran", "").unwrap(); }}'
    pull = github.origin.open_pull({"build.rs": script})
    payload = {"issue": {"pull_request": {}}} if event == "issue_comment" else {}
    result = (
        Job(github, event, payload, github.origin.tip("main"), MAIN).check_out(pull.head).run(mode="full")
    )
    assert (result.status, github.requests, (tmp_path / "ran").exists()) == (2, [], False)
    assert f"refusing to build under `{event}`" in result.notices


@pytest.mark.parametrize("name", ["rcanary.sarif", "out"])
def test_the_sarif_file_is_not_written_through_a_link(github, tmp_path, name):
    victim = tmp_path / "victim"
    victim.mkdir()
    pull = github.origin.open_pull({name: victim if name == "out" else victim / "file"})
    result = check(github, pull, sarif_file="out/leaks.sarif" if name == "out" else name)
    assert (result.status, list(victim.iterdir())) == (2, [])
    assert "symbolic link" in result.notices


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"path": "nowhere"}, "$GITHUB_WORKSPACE/nowhere"),
        ({"toolchain": "no-such-toolchain"}, "no-such-toolchain"),
        ({"cargo_args": "--relase"}, "--relase"),
        ({"apt_packages": "libssl-dev"}, "only in the action's image"),
    ],
)
def test_an_unusable_input_is_named(github, inputs, cause):
    result = branch_job(github, "workflow_dispatch").check_out().run(**inputs)
    assert (result.status, github.requests) == (2, [])
    assert cause in result.notices
