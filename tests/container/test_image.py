"""The image, from the runner's event to GitHub's state."""

import re
import subprocess

import yaml

from tests.container.dist import serve_toolchain
from tests.container.podman import ROOT, run_action
from tests.github import contract
from tests.github.job import branch_job, publish_job, pull_request_job
from tests.github.private import SECRET, depend_on_private_crate, documented
from tests.github.samples import LEAKY, LIBRARY, LINE, MANIFEST, leaking, repaired
from tests.github.standin import TOKEN
from tests.github.test_large_files_and_submodules import job_with_lfs


def dispatch(image, github, **inputs):
    return run_action(image, branch_job(github, "workflow_dispatch").check_out(), **inputs)


def test_a_pull_request_gets_a_comment_and_an_alert(image, github):
    github.origin.open_pull({})
    github.origin.commit("main", {"src/lib.rs": "// Only the test merge has this line.\n" + LIBRARY})
    github.origin.commit("feature", {"src/lib.rs": LEAKY})
    job = pull_request_job(github, github.origin.pulls[1]).check_out()
    declared = yaml.safe_load((ROOT / "action.yml").read_text())["inputs"]
    result = run_action(
        image, job, **{name: spec["default"] for name, spec in declared.items()} | {"github-token": TOKEN}
    )
    assert (result.status, result.outputs["sarif-status"]) == (1, "uploaded")
    assert [(each["path"], each["line"]) for each in github.comments] == [("src/lib.rs", LINE)]
    assert github.alert_lines("refs/pull/1/head") == [("open", LINE)]
    assert contract.sarif_problems(github.uploads[0]["sarif"]) == []


def test_a_dispatch_is_a_full_scan(image, github):
    github.origin.commit("main", {"src/lib.rs": LEAKY})
    github.origin.commit("main", {"README.md": "Unrelated.\n"})
    assert dispatch(image, github).annotated == [("src/lib.rs", LINE)]
    assert github.alert_lines("refs/heads/main") == [("open", LINE)]


def test_the_two_steps_for_a_fork(image, github):
    pull = github.origin.open_pull({"src/lib.rs": LEAKY}, fork=True)
    writes, github.accounts[TOKEN].writes = github.accounts[TOKEN].writes, set()
    first, second = pull_request_job(github, pull).check_out(), publish_job(github, pull)
    assert run_action(image, first, report_file="report.json").annotated == [("src/lib.rs", LINE)]

    github.accounts[TOKEN].writes = writes
    (first.workspace / "report.json").rename(second.workspace / "report.json")
    assert (
        second.env["RCANARY_STEP"]
        == yaml.safe_load((ROOT / "publish/action.yml").read_text())["runs"]["env"]["RCANARY_STEP"]
    )
    assert run_action(image, second, report_file="report.json").status == 0
    assert [each["line"] for each in github.comments] == [LINE]


def test_the_toolchain_input_beats_the_repositorys_file_which_beats_the_image(image, github, tmp_path):
    pinned = re.search(r"rustc (\S+)", subprocess.check_output(["rustc", "--version"], text=True))[1]
    code = LIBRARY + "#[cfg(downloaded)]" + leaking("first")
    github.origin.commit(
        "main", {"src/lib.rs": code, "rust-toolchain.toml": '[toolchain]\nchannel = "1.80.0"\n'}
    )
    with serve_toolchain(tmp_path / "rustup", "1.80.0", pinned) as url:
        for toolchain, status, findings in (("", 1, "1"), (pinned, 0, "0"), ("1.81.0", 2, None)):
            job = branch_job(github, "workflow_dispatch").check_out()
            del job.env["RUSTUP_AUTO_INSTALL"]
            job.env["RUSTUP_DIST_SERVER"] = url
            result = run_action(image, job, toolchain=toolchain, upload_sarif=False)
            assert (result.status, result.outputs.get("findings")) == (status, findings)
    assert "1.81.0" in result.notices


def test_apt_packages(image, github):
    script = 'fn main() { std::fs::metadata("/usr/include/zstd.h").expect("no zstd.h"); }'
    github.origin.commit("main", {"build.rs": script})
    assert "no zstd.h" in dispatch(image, github).summary
    assert dispatch(image, github, apt_packages="libzstd-dev", upload_sarif=False).status == 0


def test_a_restored_cache_spares_the_dependencies_and_gives_no_stale_verdict(image, github):
    github.origin.commit(
        "main", {"Cargo.toml": MANIFEST + '[dependencies]\nitoa = "1"\n', "src/lib.rs": LEAKY}
    )
    first = branch_job(github, "push").check_out()
    result = run_action(image, first, cache_dir=first.temp / "rcanary", upload_sarif=False)
    assert (result.status, "Checking itoa" in result.log) == (1, True)

    github.origin.commit("main", {"src/lib.rs": LIBRARY + repaired("first")})
    second = branch_job(github, "push").check_out()
    # As actions/cache does it: with tar, on the host, as the runner's user.
    tar = ["setpriv", "--reuid=1001", "--regid=1001", "--clear-groups", "tar", "--posix", "-c", "rcanary"]
    subprocess.run(
        ["tar", "-x"], input=subprocess.check_output(tar, cwd=first.temp), cwd=second.temp, check=True
    )
    result = run_action(
        image, second, cache_dir=second.temp / "rcanary", cargo_args="--offline", upload_sarif=False
    )
    assert (result.status, "Checking itoa" in result.log) == (0, False)


def test_a_cache_folder_that_the_runner_cannot_see_is_pointed_out(image, github):
    result = dispatch(image, github, cache_dir="/home/runner/.cache/rcanary", upload_sarif=False)
    assert result.status == 0
    assert "not shared with the runner" in result.notices


def test_a_private_dependency_and_the_bases_lfs_files(image, github):
    depend_on_private_crate(github)
    (step,) = documented(github, "Container: pass a token")
    result = run_action(image, job_with_lfs(github), build_env=step["with"]["build-env"], upload_sarif=False)
    assert (result.status, result.outputs["existing"], result.notices) == (0, "1", "")
    assert SECRET not in result.log
