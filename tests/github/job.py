"""One job on a runner: the default checkout, the event, and what the runner makes of the action's output."""

import base64
import contextlib
import io
import json
import os
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from rcanary_ci.github import action
from rcanary_ci.github.api import Pacing
from rcanary_ci.github.comments import read_entries
from tests.github import contract
from tests.github.origin import REPOSITORY, git
from tests.github.standin import TOKEN

PULL = "refs/pull/1/head"
COMMAND_FILES = ("GITHUB_OUTPUT", "GITHUB_STEP_SUMMARY", "GITHUB_ENV", "GITHUB_PATH", "GITHUB_STATE")
STORED_CREDENTIALS = base64.b64encode(f"x-access-token:{TOKEN}".encode()).decode()
_HOST = ("PATH", "HOME", "CARGO_HOME", "RUSTUP_HOME", "PYTHONPATH")


@dataclass
class Command:
    name: str
    properties: dict
    message: str


@dataclass
class Result:
    status: int | None
    log: str
    outputs: dict
    summary: str

    @property
    def commands(self):
        """The workflow commands that the runner would obey."""
        found, resume = [], None
        for line in re.split(r"\r\n|\r|\n", self.log):
            match = re.match(r"\s*::([^ :]+) ?(.*?)::(.*)", line) or re.search(
                r"##\[([^ \]]+) ?(.*?)\](.*)", line
            )
            if not match or (resume and match[1] != resume):
                continue
            if resume or match[1] == "stop-commands":
                resume = None if resume else match[3]
                continue
            properties = dict(pair.partition("=")[::2] for pair in match[2].split(",") if pair)
            found.append(Command(match[1], properties, match[3].replace("%0A", "\n").replace("%25", "%")))
        assert resume is None, "commands were left switched off"
        return found

    @property
    def annotated(self):
        """The file and line of each annotation of a finding."""
        places = [each.properties for each in self.commands if each.name in ("error", "warning", "notice")]
        return [(each["file"], int(each["line"])) for each in places if "file" in each]

    @property
    def notices(self):
        return "\n".join(each.message for each in self.commands if each.properties.get("title") == "rcanary")


class Job:
    """Every URL is the stand-in's, and every secret is a dummy."""

    def __init__(self, github, event, payload, sha, ref):
        self.github = github
        self.folder = Path(tempfile.mkdtemp(prefix="job-", dir=github.origin.root.parent))
        self.workspace = self.folder / "workspace"
        self.temp = self.folder / "runner_temp"
        self.slept = []
        for name in ("workspace", "runner_temp", "home", "workflow", "file_commands"):
            (self.folder / name).mkdir()
        payload = _merge(
            contract.sample_payload(event), {"repository": {"default_branch": "main"}, **payload}
        )
        (self.folder / "workflow/event.json").write_text(json.dumps(payload))
        self.env = {
            "CI": "true",
            "GITHUB_ACTIONS": "true",
            "GITHUB_EVENT_NAME": event,
            "GITHUB_EVENT_PATH": str(self.folder / "workflow/event.json"),
            "GITHUB_SHA": sha,
            "GITHUB_REF": ref,
            "GITHUB_REPOSITORY": REPOSITORY,
            "GITHUB_WORKSPACE": str(self.workspace),
            "GITHUB_SERVER_URL": github.url,
            "GITHUB_API_URL": github.url + github.prefix,
            "RUNNER_TEMP": str(self.temp),
            "ACTIONS_RUNTIME_TOKEN": "dummy-runtime-77b2e0",
            "INPUT_GITHUB-TOKEN": TOKEN,
            "RUSTUP_AUTO_INSTALL": "0",
            **{name: str(self.folder / "file_commands" / name) for name in COMMAND_FILES},
        }

    def check_out(self, commit=None, *, path=".", depth=1):
        """As actions/checkout does it, with the credentials stored in the places of both v5 and v6."""
        folder = self.workspace / path
        folder.mkdir(exist_ok=True)
        commit = commit or self.env["GITHUB_SHA"]
        git(folder, "init", "--quiet")
        git(folder, "remote", "add", "origin", f"{self.github.url}/{REPOSITORY}")
        header = (f"http.{self.github.url}/.extraheader", f"AUTHORIZATION: basic {STORED_CREDENTIALS}")
        git(folder, "config", *header)
        git(folder, "config", "--file", self.temp / "git-credentials.config", *header)
        wanted = [f"--depth={depth}"] if depth else ["+refs/heads/*:refs/remotes/origin/*"]
        git(folder, "fetch", "--quiet", "--no-tags", "origin", *wanted, commit)
        git(folder, "checkout", "--quiet", "--detach", commit)
        return self

    def environment(self, inputs):
        for name in COMMAND_FILES:
            Path(self.env[name]).write_text("")
        return self.env | {
            f"INPUT_{name.upper().replace('_', '-')}": str(value) for name, value in inputs.items()
        }

    @property
    def pacing(self):
        return Pacing(timeout=2, between_writes=0, sleep=self.slept.append)

    def run(self, **inputs):
        """Repairs and runs cost a build, so only the tests of those ask for them."""
        inputs = {"repairs": False, "reproduce": "never", **inputs}
        return self.call(lambda env: action.run(env, self.pacing), inputs)

    def call(self, step, inputs):
        env = {name: os.environ[name] for name in _HOST if name in os.environ} | self.environment(inputs)
        stream = io.TextIOWrapper(io.BytesIO())
        with contextlib.redirect_stdout(stream):
            status = step(env)
        return self.result(status, stream.buffer.getvalue().decode())

    def result(self, status, log):
        outputs = dict(
            line.split("=", 1) for line in Path(self.env["GITHUB_OUTPUT"]).read_text().splitlines()
        )
        return Result(status, log, outputs, Path(self.env["GITHUB_STEP_SUMMARY"]).read_text())


def pull_request_job(github, pull, event="pull_request"):
    payload = {"number": pull.number, "pull_request": github.pull(pull.number)}
    return Job(github, event, payload, pull.merge, f"refs/pull/{pull.number}/merge")


def check(github, pull, **inputs):
    return pull_request_job(github, pull).check_out().run(**inputs)


def comments(github):
    """The line and state of each inline comment."""
    return [(each["line"], read_entries(each["body"])[0].state) for each in github.comments]


def branch_job(github, event, branch="main", **payload):
    return Job(github, event, payload, github.origin.tip(branch), f"refs/heads/{branch}")


def publish_job(github, pull, **changes):
    """The `workflow_run` that follows a fork's run. Its payload lists no pull request."""
    run = {"event": "pull_request", "head_sha": pull.head, "head_branch": pull.branch, "pull_requests": []}
    run |= {"head_repository": {"full_name": pull.head_repository}, **changes}
    job = branch_job(github, "workflow_run", workflow_run=run)
    job.env["RCANARY_STEP"] = "publish"
    return job


def snapshot(folder):
    """Every path below a folder with its content, mode, owner and, for files, time."""
    found = {}
    for path in folder.rglob("*"):
        status = path.lstat()
        content = (
            (path.read_bytes(), status.st_mtime_ns) if path.is_file() and not path.is_symlink() else None
        )
        found[str(path.relative_to(folder))] = (content, status.st_mode, status.st_uid, status.st_gid)
    return found


def _merge(base, changes):
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: _merge(base.get(key), value) for key, value in changes.items()}
