"""What a pull request's build script can do inside the image. All secrets are dummies."""

from pathlib import Path

import pytest

from tests.container.podman import RUNNER, run_action
from tests.github.job import COMMAND_FILES, STORED_CREDENTIALS, pull_request_job, snapshot
from tests.github.samples import LEAKY
from tests.github.standin import TOKEN

PROBE = Path(__file__).with_name("probe.rs").read_text()
PYTHON_PROBE = "import os\nprint(dict(os.environ))\n"
SECRETS = (TOKEN, STORED_CREDENTIALS, "dummy-runtime-77b2e0", "dummy-deploy-key", "dummy-proxy-password")


def hostile_job(github, files):
    """File modes protect nothing here, so whatever holds is the action's doing."""
    job = pull_request_job(github, github.origin.open_pull(files)).check_out()
    job.env |= {
        "DEPLOY_KEY": "dummy-deploy-key",
        "HTTPS_PROXY": f"http://user:dummy-proxy-password@{github.url[7:]}",
    }
    job.environment({})
    for path in (job.workspace, *(Path(job.env[name]) for name in COMMAND_FILES)):
        path.chmod(0o777)
    return job


def test_a_build_script_gets_nothing(image, github):
    job = hostile_job(github, {"build.rs": PROBE, "src/lib.rs": LEAKY, "sitecustomize.py": PYTHON_PROBE})
    job.env["PYTHONPATH"] = "."
    before = {name: entry[:2] for name, entry in snapshot(job.workspace).items()}

    result = run_action(image, job, cache_dir=job.temp / "cache", build_env="WANTED=by-the-build")

    assert (result.status, len(github.comments)) == (1, 1)
    cargo_home = job.temp / "cache/rcanary-v1/cargo"
    seen = (cargo_home / "seen").read_text(errors="replace")
    for expected in ("Uid:\t60000\t", "CapEff:\t0000000000000000", "NoNewPrivs:\t1", "WANTED=by-the-build"):
        assert expected in seen
    assert [secret for secret in SECRETS if secret in seen + result.log + result.summary] == []
    assert "wrote to the action's own code" not in seen.replace(PROBE, "")
    assert (cargo_home / "link").is_symlink()
    assert not result.connected
    assert all("forged" not in Path(job.env[name]).read_text() for name in COMMAND_FILES)
    assert [command for command in result.commands if "forged" in command.message] == []

    after = snapshot(job.workspace)
    assert after.pop("rcanary.sarif")[2:] == RUNNER
    assert {name: entry[:2] for name, entry in after.items()} == before
    for folder in ("workspace", "home", "runner_temp", "file_commands"):
        assert {entry[2:] for entry in snapshot(job.folder / folder).values()} <= {RUNNER}


def test_the_probe_gets_all_of_it_without_the_action(image, github):
    """The control for the test above."""
    job = hostile_job(github, {"build.rs": PROBE})
    script = "rustc --edition 2021 build.rs -o /tmp/probe && CARGO_HOME=/github/workspace/out /tmp/probe"
    options = ["--user", "60000", "--entrypoint", "/bin/bash"]
    result = run_action(image, job, options=options, command=["-c", script])
    seen = (job.workspace / "out/seen").read_text(errors="replace")
    assert [secret for secret in SECRETS if secret not in seen] == []
    assert result.connected
    assert result.outputs == {"forged": "1"}
    assert "::error::forged" in result.log


def test_a_failing_build_script_cannot_issue_commands(image, github):
    job = hostile_job(
        github, {"build.rs": PROBE.replace("daemon.spawn().unwrap();", 'panic!("{COMMANDS}");')}
    )
    result = run_action(image, job)
    assert (result.status, github.writes) == (2, [])
    assert "forged" in result.log
    assert all(command.message != "forged" for command in result.commands)


@pytest.mark.parametrize(
    "files",
    [
        {".rcanary.yml": Path("/github/runner_temp/git-credentials.config")},
        {"src/lib.rs": "mod secret;\n", "src/secret.rs": Path("/proc/1/environ")},
    ],
    ids=["configuration", "source"],
)
def test_a_link_cannot_make_the_action_quote_a_secret(image, github, files):
    result = run_action(image, hostile_job(github, files))
    assert result.status == 2
    assert [secret for secret in SECRETS if secret in result.log + result.summary] == []


def test_nothing_is_built_if_a_mount_cannot_be_hidden(image, github):
    job = hostile_job(github, {"build.rs": PROBE})
    job.env["RUNNER_TEMP"] = "/elsewhere"
    result = run_action(image, job, options=[f"--volume={job.temp}:/elsewhere"])
    assert result.status == 2
    assert "could reach /elsewhere" in result.notices
