"""Runs the composite action's steps, and a workflow's `run` steps, as the runner does."""

import os
import re
import subprocess
from pathlib import Path

import yaml

from tests.github.job import COMMAND_FILES, Result
from tests.github.standin import TOKEN
from tests.support.repo import ROOT

ACTION = yaml.safe_load((ROOT / "composite/action.yml").read_text())


def prepare(job, temp):
    """A runner with a cargo home and git settings of its own. `temp` keeps the installation between jobs."""
    inherited = {name: value for name, value in os.environ.items() if not re.match("GITHUB_|RCANARY_", name)}
    del job.env["INPUT_GITHUB-TOKEN"]
    job.env = inherited | job.env
    job.env |= {"RUNNER_TEMP": str(temp), "CARGO_HOME": str(job.folder / "home/cargo")}
    job.env |= {"GIT_CONFIG_GLOBAL": str(job.folder / "home/gitconfig"), "GIT_TERMINAL_PROMPT": "0"}
    return job


def run_step(job, script, env=None):
    for name in COMMAND_FILES:
        Path(job.env[name]).write_text("")
    done = subprocess.run(
        ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", script],
        cwd=job.workspace,
        env=job.env | {name: str(value).replace("True", "true") for name, value in (env or {}).items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    job.env |= dict(line.split("=", 1) for line in Path(job.env["GITHUB_ENV"]).read_text().splitlines())
    for folder in Path(job.env["GITHUB_PATH"]).read_text().splitlines():
        job.env["PATH"] = f"{folder}:{job.env['PATH']}"
    return job.result(done.returncode, done.stdout)


def run_composite(job, **inputs):
    given = {name.replace("_", "-"): str(value) for name, value in inputs.items()}
    context = {"github.token": TOKEN}

    def expand(text):
        return re.sub(r"\$\{\{ (\S+) \}\}", lambda match: context.get(match[1], ""), text)

    for name, declared in ACTION["inputs"].items():
        context[f"inputs.{name}"] = given.get(name, expand(declared["default"]))
    log = ""
    for step in ACTION["runs"]["steps"]:
        env = {name: expand(value) for name, value in step.get("env", {}).items()}
        result = run_step(job, step["run"], env | {"GITHUB_ACTION_PATH": ROOT / "composite"})
        context |= {f"steps.{step['id']}.outputs.{name}": value for name, value in result.outputs.items()}
        log += result.log
        if result.status:
            break
    outputs = {name: expand(declared["value"]) for name, declared in ACTION["outputs"].items()}
    return Result(result.status, log, outputs, result.summary)
