"""What started the run, and what follows from that: which commits to compare and where results may go."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rcanary_ci.errors import RcanaryError
from rcanary_ci.github.inputs import Mode

_PRIVILEGED_EVENTS = ("pull_request_target", "workflow_run")
_QUEUE_REFS = "refs/heads/gh-readonly-queue/"


@dataclass(frozen=True, slots=True)
class Event:
    """The URLs have no defaults: the runner always sets them, and a token must not go to a guessed host."""

    name: str
    payload: Mapping[str, Any]
    repository: str
    sha: str
    ref: str
    workspace: Path
    api_url: str
    server_url: str

    def get(self, path: str) -> Any:
        """The payload's value at a dotted path, or None."""
        return lookup(self.payload, path)

    def require(self, path: str, pattern: str = ".+") -> str:
        value = self.get(path)
        if value is None or not re.fullmatch(pattern, str(value)):
            raise RcanaryError(f"the payload of the `{self.name}` event has no valid `{path}`")
        return str(value)

    def commit(self, path: str) -> str:
        return self.require(path, "[0-9a-f]{40}")


@dataclass(frozen=True, slots=True)
class Change:
    """The commit `head`, to be compared with its merge base with a target.

    The target is the first parent of `test_merge` if there is one, else the first of `targets` (refs or
    commits) that exists.
    """

    head: str
    targets: tuple[str, ...]
    test_merge: str | None = None


@dataclass(frozen=True, slots=True)
class Plan:
    """Without a `change`, the workspace is scanned as it is. With `whole`, every function is in scope."""

    change: Change | None
    whole: bool
    pull_request: int | None = None


def lookup(data: Any, path: str) -> Any:
    for key in path.split("."):
        data = data.get(key) if isinstance(data, Mapping) else None
    return data


def read_event(env: Mapping[str, str]) -> Event:
    for name in ("GITHUB_EVENT_NAME", "GITHUB_WORKSPACE"):
        if not env.get(name):
            raise RcanaryError(
                f"{name} is not set: `rcanary action` runs in GitHub Actions",
                hint="Use `rcanary scan` anywhere else.",
            )
    return Event(
        name=env["GITHUB_EVENT_NAME"],
        payload=_read_payload(env.get("GITHUB_EVENT_PATH", "")),
        repository=env.get("GITHUB_REPOSITORY", ""),
        sha=env.get("GITHUB_SHA", ""),
        ref=env.get("GITHUB_REF", ""),
        workspace=Path(env["GITHUB_WORKSPACE"]).resolve(),
        api_url=env.get("GITHUB_API_URL", "").rstrip("/"),
        server_url=env.get("GITHUB_SERVER_URL", "").rstrip("/"),
    )


def _read_payload(path: str) -> Mapping[str, Any]:
    try:
        payload = json.loads(Path(path).read_bytes()) if path else {}
    except (OSError, ValueError) as error:
        raise RcanaryError(f"cannot read the event's payload at {path}: {error}") from error
    return payload if isinstance(payload, dict) else {}


def plan_scan(event: Event, mode: Mode) -> Plan | None:
    """None means that the event leaves nothing to scan."""
    _refuse_privileged(event)
    if event.get("pull_request") is not None or event.name == "pull_request":
        # `base.sha` can be older than commits that the pull request has merged in, so it comes last.
        targets = (
            f"refs/heads/{event.require('pull_request.base.ref')}",
            event.commit("pull_request.base.sha"),
        )
        change = Change(event.commit("pull_request.head.sha"), targets, event.sha or None)
        return Plan(change, mode == "full", int(event.require("pull_request.number", "[0-9]+")))
    if event.name == "merge_group":
        change = Change(event.commit("merge_group.head_sha"), (event.commit("merge_group.base_sha"),))
        return Plan(change, mode == "full")
    if event.name == "push" and event.get("deleted"):
        return None
    if mode == "diff":
        return Plan(Change(event.sha, _branch_targets(event)), whole=False)
    return Plan(None, whole=True)


def _refuse_privileged(event: Event) -> None:
    if event.name in _PRIVILEGED_EVENTS or event.get("issue.pull_request") is not None:
        raise RcanaryError(
            f"refusing to build under `{event.name}`: a pull request's build scripts would run in a job "
            "that holds a write token and the repository's secrets",
            hint="Scan under `pull_request`. For comments on pull requests from forks, add the `publish` "
            "step described in docs/forks.md.",
        )


def _branch_targets(event: Event) -> tuple[str, ...]:
    """A push is compared with the commit before it, and a new or rewritten branch with the default one."""
    targets = []
    if event.name == "push" and event.commit("before").strip("0") and not event.get("forced"):
        targets.append(event.commit("before"))
    default = event.get("repository.default_branch")
    if default and event.ref != f"refs/heads/{default}":
        targets.append(f"refs/heads/{default}")
    if not targets:
        raise RcanaryError(
            f"`mode: diff` has nothing to compare {event.ref} with in this `{event.name}` event",
            hint="Use `mode: auto` or `mode: full`.",
        )
    return tuple(targets)


def keeps_alerts(ref: str) -> bool:
    """Whether `ref` is a branch or tag that lasts. A merge queue deletes its branches."""
    return ref.startswith(("refs/heads/", "refs/tags/")) and not ref.startswith(_QUEUE_REFS)
