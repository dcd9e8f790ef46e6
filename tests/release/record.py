"""Records what a release writes and accepts. The files are never written again once they are committed.

Run it with a checkout of that release on the import path, which supplies the product and the stand-in:

    PYTHONPATH=CHECKOUT python tests/release/record.py FOLDER
"""

import argparse
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import yaml
from project import files

from rcanary_ci.cli import COMMANDS, make_parser
from rcanary_ci.report.rules import RULES
from tests.github.job import pull_request_job
from tests.github.origin import Origin
from tests.github.standin import StandIn
from tests.support.command import rcanary
from tests.support.repo import ROOT, Repo, write_files
from tests.support.rust import package, workspace

RELEASE = Path(sys.argv[-1]).absolute()


def store(name, data):
    (RELEASE / name).write_text(json.dumps(data, indent=2) + "\n")


def options(command):
    (commands,) = [a for a in make_parser(command)._actions if isinstance(a, argparse._SubParsersAction)]
    return [
        {"flags": each.option_strings, "values": each.nargs, "choices": each.choices and list(each.choices)}
        for each in commands.choices[command]._actions
        if each.option_strings
    ]


def record_interface():
    actions = {}
    for name in ("action.yml", "composite/action.yml", "publish/action.yml"):
        action = yaml.safe_load((ROOT / name).read_text())
        defaults = {key: value.get("default") for key, value in action["inputs"].items()}
        actions[name] = {"inputs": defaults, "outputs": list(action["outputs"])}
    commands = {command: options(command) for command in COMMANDS}
    rules = {rule.id: rule.level for rule in RULES.values()}
    store("interface.json", {"commands": commands, "actions": actions, "rules": rules})


def record_reports(folder):
    repo = Repo(folder / "project", files(RELEASE, "base"))
    repo.write(files(RELEASE, "head"))
    scan = ("scan", "--base=main", "--whole", "--jobs=1")
    for name, flags in {
        "report.json": ["--format=json"],
        "report.sarif.json": ["--format=sarif"],
        "shard-1.json": ["--format=json", "--shard=1/2"],
        "shard-2.json": ["--format=json", "--shard=2/2"],
    }.items():
        assert rcanary(*scan, *flags, "--output", RELEASE / name, cwd=repo.root).returncode == 1
    write_files(folder / "broken", package("fn"))
    write_files(folder / "partly", workspace({"bad": "fn", "good": ""}))
    (folder / "list.txt").write_text("project\nbroken\npartly --all-features\n")
    for name, flags in {"survey": [], "survey-1": ["--shard=1/2"], "survey-2": ["--shard=2/2"]}.items():
        assert (
            rcanary("survey", "list.txt", *flags, "-o", RELEASE / f"{name}.json", cwd=folder).returncode == 0
        )


def record_review(folder):
    origin = Origin(folder / "origin")
    origin.commit("main", files(RELEASE, "base"))
    github = StandIn(origin)
    pull = origin.open_pull(files(RELEASE, "head"))
    github.without_patch = {"window/src/lib.rs"}  # So that the review's body holds entries too.
    job = pull_request_job(github, pull).check_out()
    outputs = job.run(report_file="report-file.json").outputs
    github.close()
    shutil.copy(job.workspace / "report-file.json", RELEASE)
    posts = json.dumps({"reviews": github.reviews, "comments": github.comments, "outputs": outputs})
    store("review.json", json.loads(posts.replace(github.url, "https://github.com")))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["RCANARY_CACHE_DIR"] = f"{scratch}/cache"
        RELEASE.mkdir(exist_ok=True)
        record_interface()
        record_reports(Path(scratch))
        record_review(Path(scratch))
