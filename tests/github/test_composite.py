"""The action that builds on the runner, and the ways to a private dependency."""

import os
import subprocess

import pytest
import yaml

from tests.github.composite import ACTION, prepare, run_composite, run_step
from tests.github.job import PULL, STORED_CREDENTIALS, branch_job, comments, pull_request_job
from tests.github.private import SECRET, depend_on_private_crate, documented
from tests.github.samples import LEAKY, LINE, MANIFEST
from tests.github.standin import TOKEN
from tests.support.repo import ROOT, manifest, snapshot, write_files

INSTALL_TOOL = """
mkdir "$TOOLS"
printf '#!/bin/sh\\nenv > "$SEEN"; echo "pub const MADE: u32 = private::N;"\\n' > "$TOOLS/generate"
chmod +x "$TOOLS/generate"
echo "$TOOLS" >> "$GITHUB_PATH"
echo "SEEN=$TOOLS/seen" >> "$GITHUB_ENV"
"""
USE_TOOL = """fn main() {
    let made = std::process::Command::new("generate").output().unwrap().stdout;
    std::fs::write(std::env::var("OUT_DIR").unwrap() + "/made.rs", made).unwrap();
}"""
GENERATED = 'include!(concat!(env!("OUT_DIR"), "/made.rs"));\n'


@pytest.fixture(scope="module")
def temp(tmp_path_factory):
    return tmp_path_factory.mktemp("runner_temp")


def follow(job, steps):
    """Runs the steps before the action, and returns the action's inputs."""
    for step in steps[:-1]:
        result = run_step(job, step["run"], step.get("env"))
        assert result.status == 0, result.log
    return {name.replace("-", "_"): value for name, value in steps[-1].get("with", {}).items()}


def test_it_has_the_containers_inputs_and_outputs():
    container = yaml.safe_load((ROOT / "action.yml").read_text())
    scan = ACTION["runs"]["steps"][-1]
    assert list(ACTION["inputs"]) == list(container["inputs"])
    for name, declared in container["inputs"].items():
        assert ACTION["inputs"][name]["default"] == declared["default"]
        assert scan["env"][f"INPUT_{name.upper().replace('-', '_')}"] == f"${{{{ inputs.{name} }}}}"
    values = {name: f"${{{{ steps.{scan['id']}.outputs.{name} }}}}" for name in container["outputs"]}
    assert {name: declared["value"] for name, declared in ACTION["outputs"].items()} == values


def test_a_pull_request_that_needs_an_installed_tool_and_a_private_dependency(github, temp):
    depend_on_private_crate(github)
    github.origin.commit("main", {"build.rs": USE_TOOL, "json.py": "raise SystemExit('imported')"})
    pull = github.origin.open_pull({"src/lib.rs": LEAKY + GENERATED})
    job = prepare(pull_request_job(github, pull).check_out(), temp)
    assert run_step(job, INSTALL_TOOL, {"TOOLS": job.folder / "tools"}).status == 0
    inputs = follow(job, documented(github, "Composite action: fetch first"))
    job.env |= {"GH_TOKEN": TOKEN, "HEADER": f"basic {STORED_CREDENTIALS}", "PYTHONPATH": str(job.workspace)}

    result = run_composite(job, **inputs, build_env="EXTRA=yes")

    assert result.status == 1, result.log
    assert all(result.outputs.values()) and (result.outputs["findings"], result.notices) == ("1", "")
    assert "could not be analysed" not in result.summary
    assert (comments(github), github.alert_lines(PULL)) == ([(LINE, "open")], [("open", LINE)])
    seen = (job.folder / "tools/seen").read_text()
    assert f"CARGO_HOME={job.env['CARGO_HOME']}\n" in seen and "EXTRA=yes\n" in seen
    for hidden in (TOKEN, STORED_CREDENTIALS, SECRET, job.env["ACTIONS_RUNTIME_TOKEN"], "file_commands"):
        assert hidden not in seen
    assert [path.name.rpartition("-")[0] for path in temp.iterdir()] == ["rcanary-venv"]


def test_the_jobs_credentials_and_a_cache(github, temp):
    depend_on_private_crate(github)
    github.origin.commit("main", {"src/lib.rs": LEAKY})
    job = prepare(branch_job(github, "push").check_out(), temp)
    refused = run_composite(job)
    assert (refused.status, refused.outputs["complete"]) == (2, "false")
    assert "private-dependencies.md" in refused.notices

    follow(job, documented(github, "Composite action: the job's credentials"))
    first, second = (run_composite(job, cache_dir=job.temp / "cache") for _ in range(2))
    assert (first.status, second.status) == (1, 1)
    assert "Checking private" in first.log and "Checking private" not in second.log


def test_the_jobs_toolchain_packages_and_a_crate_beside_the_workspace(github, temp):
    script = 'fn main() { assert_eq!(std::env::var("RUSTUP_TOOLCHAIN").unwrap(), "pinned"); }'
    dependency = '[dependencies]\nbeside = { path = "../beside" }\n'
    github.origin.commit(
        "main", {"build.rs": script, "Cargo.toml": MANIFEST + dependency, "src/lib.rs": LEAKY}
    )
    job = prepare(branch_job(github, "push").check_out(), temp)
    write_files(job.folder / "beside", {"Cargo.toml": manifest("beside"), "src/lib.rs": ""})
    # Imitations, so that nothing is installed on this machine.
    tools = {"apt-get": f'echo "$*" >> {job.folder}/apt', "sudo": 'shift 2; exec "$@"'}
    for name, body in tools.items():
        write_files(job.folder / "bin", {name: f"#!/bin/sh\n{body}\n"}).joinpath(name).chmod(0o755)
    sysroot = subprocess.check_output(["rustc", "--print=sysroot"], text=True).strip()
    job.env |= {
        "PATH": f"{job.folder}/bin:{os.environ['PATH']}",
        "RUSTUP_HOME": str(job.folder / "home/rustup"),
    }
    job.env.pop("RUSTUP_TOOLCHAIN", None)
    assert run_step(job, f"rustup toolchain link pinned '{sysroot}'; rustup override set pinned").status == 0

    result = run_composite(job, apt_packages="libfoo-dev")

    assert result.status == 1, result.log
    assert (job.folder / "apt").read_text().endswith("install --yes --no-install-recommends -- libfoo-dev\n")


def test_a_runner_without_python(github, tmp_path):
    job = prepare(branch_job(github, "push"), tmp_path)
    for name in ("python3", *(f"python3.{minor}" for minor in range(11, 15))):
        write_files(job.folder / "bin", {name: "#!/bin/sh\nexit 1\n"}).joinpath(name).chmod(0o755)
    job.env |= {"PATH": f"{job.folder}/bin:{os.environ['PATH']}", "RUNNER_TOOL_CACHE": str(tmp_path)}
    result = run_composite(job)
    assert result.status == 2 and "actions/setup-python" in result.notices


@pytest.mark.parametrize("way", ["Container: vendor first", "Container: pass a token"])
def test_the_containers_ways_with_a_clean_environment(github, temp, way):
    depend_on_private_crate(github)
    job = prepare(pull_request_job(github, github.origin.open_pull({"src/lib.rs": LEAKY})).check_out(), temp)
    inputs = follow(job, documented(github, way))
    job.env["CARGO_HOME"] = str(job.folder / "home/empty")

    result = job.run(**inputs, github_token=TOKEN, cache_dir=job.temp / "cache")

    assert (result.status, comments(github)) == (1, [(LINE, "open")]), result.log
    assert "could not be analysed" not in result.summary
    kept = [*snapshot(job.temp / "cache").values(), *snapshot(job.folder / "home/empty").values()]
    assert SECRET.encode() not in b"".join(kept) + result.log.encode()
