"""Both builds get the right LFS content and submodule commits, in the action and on the command line."""

import json
import shutil

import pytest

from tests.github.job import STORED_CREDENTIALS, pull_request_job, snapshot
from tests.github.origin import Origin, git
from tests.github.samples import MANIFEST, leaking, repaired
from tests.support.command import rcanary
from tests.support.repo import Repo
from tests.support.rust import package

needs_lfs = pytest.mark.skipif(not shutil.which("git-lfs"), reason="needs git-lfs")

ATTRIBUTES = {".gitattributes": "*.dat filter=lfs diff=lfs merge=lfs -text\n"}
# Neither compiles if its file is a pointer.
INCLUDES = 'include!("../table.dat");\ninclude!("../fixed.dat");\n' + leaking("old")
TABLES = {"table.dat": "pub const A: u8 = 1;\n", "fixed.dat": "pub const FIXED: u8 = 1;\n"}
CHANGED = {"table.dat": "pub const A: u8 = 2;\n", "src/lib.rs": INCLUDES.replace("(value))", "(value + 1))")}


def authorised(github):
    return "-c", f"http.{github.url}/.extraheader=AUTHORIZATION: basic {STORED_CREDENTIALS}"


@pytest.fixture
def lfs_job(github):
    return job_with_lfs(github)


def job_with_lfs(github):
    """As after actions/checkout with `lfs: true`. The base's `table.dat` is only on the server."""
    git(github.origin.folder, "lfs", "install", "--local", "--skip-repo")
    github.origin.commit("main", {**ATTRIBUTES, **TABLES, "src/lib.rs": INCLUDES})
    job = pull_request_job(github, github.origin.open_pull(CHANGED)).check_out()
    git(job.workspace, "lfs", "install", "--local", "--skip-repo")
    git(job.workspace, "lfs", "pull")
    return job


@needs_lfs
def test_lfs_files_have_their_content_in_the_head_and_the_base(lfs_job):
    before = snapshot(lfs_job.workspace)
    result = lfs_job.run(sarif_file=lfs_job.temp / "out.sarif")
    assert (result.status, result.outputs["existing"], result.notices) == (0, "1", "")
    assert snapshot(lfs_job.workspace) == before


@needs_lfs
def test_an_lfs_file_that_the_server_lost_is_taken_as_checked_out(github, lfs_job):
    for file in github.origin.folder.glob(".git/lfs/objects/*/*/*"):
        file.write_text("damaged")
    result = lfs_job.run()
    assert (result.status, result.outputs["existing"]) == (0, "1")
    assert result.notices.startswith("`table.dat` could not be fetched") and "fixed.dat" not in result.notices


@needs_lfs
def test_the_command_builds_the_base_with_lfs_content(tmp_path):
    repo = Repo(tmp_path, package(""))
    repo.git("lfs", "install", "--local", "--skip-repo")
    repo.write({**ATTRIBUTES, **TABLES, "src/lib.rs": INCLUDES})
    repo.commit()
    repo.write(CHANGED)
    report = repo.scan()
    assert ([each.status for each in report.findings], report.comparison.built) == (["existing"], True)


@pytest.fixture
def updated(github):
    """A pull request that only moves a submodule, whose own submodule gains a leak beside an old one."""
    outer, inner = (Origin(github.origin.root, f"example/{name}") for name in ("outer", "inner"))

    def pin(parent, path, module, commit):
        (parent.folder / path).mkdir(exist_ok=True)
        git(parent.folder, "update-index", "--add", "--cacheinfo", f"160000,{commit},{path}")
        url = f"{github.url}/example/{module.folder.name}"
        return {".gitmodules": f'[submodule "{path}"]\npath = {path}\nurl = {url}\n'}

    def version(files):
        link = pin(outer, "inner", inner, inner.commit("main", files))
        return outer.commit("main", {**link, "mod.rs": '#[path = "inner/mod.rs"]\npub mod inner;\n'})

    first = version({"mod.rs": "mod gone;\n" + leaking("old") + repaired("new"), "gone.rs": ""})
    edited = leaking("old").replace("(value))", "(value + 1))")
    second = version({"mod.rs": edited + leaking("new"), "gone.rs": None})
    library = '#[path = "../vendored/mod.rs"]\npub mod vendored;\n'
    origin = github.origin
    origin.commit("main", {**pin(origin, "vendored", outer, first), "src/lib.rs": library})
    git(origin.folder, "checkout", "--quiet", "-b", "feature")
    return origin.open_pull({**pin(origin, "vendored", outer, second), "Cargo.toml": MANIFEST})


def with_submodules(github, pull, *depth):
    job = pull_request_job(github, pull).check_out(depth=len(depth))
    git(job.workspace, *authorised(github), "submodule", "update", "--quiet", "--init", "--recursive", *depth)
    return job


def test_a_leak_that_comes_with_a_submodules_update_is_new(github, updated):
    job = with_submodules(github, updated, "--depth=1")
    result = job.run(report_file="report.json", strict=True)
    assert (result.status, result.outputs["findings"], result.outputs["existing"]) == (1, "1", "1")
    assert result.notices == ""
    assert "vendored/inner/mod.rs" in github.reviews[0]["body"]
    report = json.loads((job.workspace / "report.json").read_text())["report"]
    assert report["comparison"] == {"base": github.origin.tip("main"), "built": True, "failed": False}


def test_a_submodule_that_the_token_cannot_read_is_pointed_out(github, updated):
    job = with_submodules(github, updated, "--depth=1")
    github.readers["example/outer"] = set()
    result = job.run()
    assert (result.status, result.notices.split()[0]) == (0, "`vendored`")
    assert "is not checked" in result.notices


def test_the_command_compares_with_the_submodules_old_commit(github, updated):
    folder = with_submodules(github, updated).workspace

    def scan():
        report = json.loads(rcanary("scan", "--base=origin/main", "--format=json", cwd=folder).stdout)
        return [each["status"] for each in report["findings"]], report["notices"]

    assert scan() == (["existing", "new"], [])
    git(folder, "submodule", "deinit", "--quiet", "--force", "--all")
    shutil.rmtree(folder / ".git/modules")
    git(folder, *authorised(github), "submodule", "update", "--quiet", "--init", "--recursive", "--depth=1")
    statuses, (notice,) = scan()
    assert statuses == ["new", "new"] and "the submodule `vendored` lacks its commit" in notice
