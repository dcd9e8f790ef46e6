"""Our workflows, the examples, the actions' metadata and the Dockerfile, under their linters."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.github.job import branch_job, pull_request_job
from tests.github.samples import PROJECT

ROOT = Path(__file__).parents[2]
ACTIONS = ["action.yml", "publish/action.yml", "composite/action.yml"]
WORKFLOWS = sorted(
    str(path.relative_to(ROOT))
    for folder in (".github", "examples")
    for path in ROOT.glob(f"{folder}/workflows/*.yml")
)


@pytest.mark.parametrize(
    "command",
    [
        ["actionlint", *WORKFLOWS],
        [
            "zizmor",
            "--offline",
            "--strict-collection",
            "--config",
            ".github/zizmor.yml",
            *WORKFLOWS,
            *ACTIONS,
        ],
        ["check-jsonschema", "--builtin-schema", "vendor.github-workflows", *WORKFLOWS],
        ["check-jsonschema", "--builtin-schema", "vendor.github-actions", *ACTIONS],
        ["hadolint", "Dockerfile"],
    ],
    ids=["actionlint", "zizmor", "workflow-schema", "action-schema", "hadolint"],
)
def test_the_linter_is_clean(command):
    tool = shutil.which(command[0], path=Path(sys.executable).parent) or command[0]
    done = subprocess.run([tool, *command[1:]], cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def test_workflows_use_only_inputs_that_exist():
    uses = {"OWNER/rcanary-ci": ACTIONS[0], "./": ACTIONS[0], "OWNER/rcanary-ci/publish": ACTIONS[1]}
    uses |= dict.fromkeys(("OWNER/rcanary-ci/composite", "./composite"), ACTIONS[2])
    checked = 0
    for workflow in WORKFLOWS:
        for job in yaml.safe_load((ROOT / workflow).read_text())["jobs"].values():
            for step in job.get("steps", []):
                if action := uses.get(step.get("uses", "").partition("@")[0]):
                    declared = yaml.safe_load((ROOT / action).read_text())["inputs"]
                    assert step.get("with", {}).keys() <= declared.keys(), workflow
                    checked += 1
    assert checked


@pytest.mark.parametrize("event", ["push", "pull_request"])
def test_the_self_test_passes(github, event):
    example = [path for path in (ROOT / "examples/leaky").rglob("*") if path.suffix in (".toml", ".rs")]
    files = {str(path.relative_to(ROOT)): path.read_text() for path in example if "target" not in path.parts}
    github.origin.commit("main", {**dict.fromkeys(PROJECT), **files})
    if event == "push":
        job = branch_job(github, event).check_out()
    else:
        job = pull_request_job(github, github.origin.open_pull({"README.md": "Unrelated.\n"})).check_out()
    workflow = yaml.safe_load((ROOT / ".github/workflows/self-test.yml").read_text())
    _, scan, expectation = workflow["jobs"]["example"]["steps"]

    result = job.run(**scan["with"])

    step = {"outputs": result.outputs, "outcome": "failure" if result.status else "success"}
    script = [sys.executable, "-c", expectation["run"]]
    subprocess.run(script, cwd=job.workspace, env={"STEP": json.dumps(step)}, check=True)
    assert github.requests == []


def test_the_images_pins_satisfy_the_projects_dependencies():
    text = (ROOT / "requirements.txt").read_text()
    pins = dict(re.findall(r"^([\w.-]+)==(\S+) \\\n +--hash=", text, re.MULTILINE))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    for needed in map(Requirement, project["project"]["dependencies"] + project["build-system"]["requires"]):
        assert pins[canonicalize_name(needed.name)] in needed.specifier
    assert "://" not in text


def test_a_release_points_both_actions_at_the_image(tmp_path):
    for action in ACTIONS[:2]:
        (tmp_path / action).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / action, tmp_path / action)
    image = "ghcr.io/owner/rcanary-ci@sha256:" + "0" * 64
    subprocess.run([ROOT / ".github/use-image", image], cwd=tmp_path, check=True)
    for action in ACTIONS[:2]:
        before, after = (yaml.safe_load((folder / action).read_text()) for folder in (ROOT, tmp_path))
        before["runs"]["image"] = f"docker://{image}"
        assert after == before
