"""The file that carries a fork's report to the `publish` step, and the checks that it must pass there.

The fork chose every byte of it, and `publish` holds a write token. So the file only *claims* a pull request.
GitHub's own record of the first run decides whether that is the one it came from.
"""

import json
from dataclasses import dataclass
from pathlib import Path

from rcanary_ci.errors import RcanaryError
from rcanary_ci.github.api import Api, ApiError
from rcanary_ci.github.event import Event, lookup
from rcanary_ci.report.json_format import from_data, to_data
from rcanary_ci.report.report import Report

FORMAT_VERSION = 1
_LARGEST = 20_000_000
_HINT = "Pass on the `report-file` unchanged, to a `publish` step that is no older than the action."


@dataclass(frozen=True, slots=True)
class Handoff:
    pull_request: int
    commit: str
    report: Report


def render_handoff(handoff: Handoff) -> str:
    claim = {"version": FORMAT_VERSION, "pull_request": handoff.pull_request, "commit": handoff.commit}
    return json.dumps({**claim, "report": to_data(handoff.report)}) + "\n"


def read_handoff(path: Path) -> Handoff:
    if path.is_symlink() or not path.is_file():
        raise _refused("is not a regular file")
    if path.stat().st_size > _LARGEST:
        raise _refused(f"is larger than {_LARGEST // 1_000_000} MB")
    try:
        data = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        raise _refused("is not JSON") from None
    if lookup(data, "version") != FORMAT_VERSION:
        raise _refused(f"does not have format version {FORMAT_VERSION}")
    number, commit = data.get("pull_request"), data.get("commit")
    if type(number) is not int or not 0 < number < 2**31 or not isinstance(commit, str):
        raise _refused("does not name a pull request and a commit")
    return Handoff(number, commit, from_data(data.get("report")))


def verify_origin(handoff: Handoff, event: Event, api: Api) -> None:
    """The payload lists no pull request for a fork, so its repository, branch and commit must match."""
    if handoff.commit != event.commit("workflow_run.head_sha"):
        raise _refused("is about another commit than the run that produced it")
    try:
        pull = api.pull_request(handoff.pull_request)
    except ApiError as error:
        raise RcanaryError(f"cannot read pull request {handoff.pull_request} ({error})") from error
    origin = (
        event.require("workflow_run.head_repository.full_name"),
        event.require("workflow_run.head_branch"),
    )
    if (lookup(pull, "head.repo.full_name"), lookup(pull, "head.ref")) != origin:
        raise _refused(
            f"names pull request {handoff.pull_request}, which the run that produced it was not for"
        )


def _refused(problem: str) -> RcanaryError:
    return RcanaryError(f"the report file {problem}", hint=_HINT)
