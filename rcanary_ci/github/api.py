"""GitHub's API, through PyGithub. No other module imports it.

PyGithub's own retries are off, because they repeat a POST that may have worked. Here a request is repeated
only if it is harmless twice, or if GitHub says that it did not carry it out.
"""

import itertools
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, TypeVar

import github
import requests

from rcanary_ci import __version__
from rcanary_ci.github.event import lookup

_T = TypeVar("_T")

_ATTEMPTS = 4
_PAGE_SIZE = 100
_HEADERS = {"X-GitHub-Api-Version": "2022-11-28"}
_SCANNING_OFF = (
    "code security must be enabled",
    "advanced security must be enabled",
    "code scanning is not enabled",
)


class Problem(Enum):
    DENIED = auto()
    DISABLED = auto()
    NOT_FOUND = auto()
    REJECTED = auto()
    RATE_LIMITED = auto()
    SERVER_ERROR = auto()
    NO_ANSWER = auto()


class ApiError(Exception):
    """After `SERVER_ERROR` or `NO_ANSWER`, the request may or may not have been carried out."""

    def __init__(self, problem: Problem, message: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.problem = problem
        self.headers = headers or {}


@dataclass(frozen=True, slots=True)
class Pacing:
    """In seconds. `patience` bounds all waiting for rate limits together: a job's minutes are paid for."""

    timeout: int = 30
    between_writes: float = 1.0
    patience: float = 300.0
    sleep: Callable[[float], None] = time.sleep


class Api:
    """The requests that the action makes to one repository."""

    def __init__(self, url: str, token: str, repository: str, pacing: Pacing) -> None:
        self._client = github.Github(
            auth=github.Auth.Token(token),
            base_url=url,
            user_agent=f"rcanary-ci/{__version__}",
            timeout=pacing.timeout,
            retry=None,
            seconds_between_requests=0,
            seconds_between_writes=pacing.between_writes,
            lazy=True,
        )
        self._repository = repository
        self._patience = pacing.patience
        self.sleep = pacing.sleep

    def pull_request(self, number: int) -> Any:
        return self._request("GET", f"pulls/{number}")[1]

    def files(self, number: int) -> list[Any]:
        return self._pages(f"pulls/{number}/files")

    def reviews(self, number: int) -> list[Any]:
        return self._pages(f"pulls/{number}/reviews")

    def review_comments(self, number: int) -> list[Any]:
        return self._pages(f"pulls/{number}/comments")

    def create_review(self, number: int, commit: str, body: str, comments: Sequence[Any]) -> None:
        repository = self._client.get_repo(self._repository)
        pull = repository.get_pull(number)
        # Without an event the review would stay pending, and block the next one.
        self._attempt(
            lambda: pull.create_review(repository.get_commit(commit), body, "COMMENT", list(comments)),
            repeatable=False,
        )

    def edit_review(self, number: int, review: int, body: str) -> None:
        self._request("PUT", f"pulls/{number}/reviews/{review}", body={"body": body})

    def edit_comment(self, comment: int, body: str) -> None:
        self._request("PATCH", f"pulls/comments/{comment}", body={"body": body})

    def upload_sarif(self, commit: str, ref: str, encoded: str) -> str:
        """Safe to repeat: an upload replaces the one before it."""
        body = {"commit_sha": commit, "ref": ref, "sarif": encoded}
        return str(lookup(self._request("POST", "code-scanning/sarifs", body=body)[1], "id"))

    def sarif_status(self, upload: str) -> Any:
        return self._request("GET", f"code-scanning/sarifs/{upload}")[1]

    def login(self) -> str:
        """The token's account. REST's `/user` refuses an app's token, and GraphQL does not."""
        query = self._client.requester.graphql_query
        return str(
            lookup(self._attempt(lambda: query("query { viewer { login } }", {}))[1], "data.viewer.login")
        )

    def _pages(self, path: str) -> list[Any]:
        # Plain JSON: PyGithub's objects make one more request for each key that an item lacks.
        items: list[Any] = []
        for page in itertools.count(1):
            headers, data = self._request("GET", path, query={"per_page": _PAGE_SIZE, "page": page})
            if not isinstance(data, list):
                raise ApiError(Problem.SERVER_ERROR, f"the answer for {path} is not a list")
            items += data
            if 'rel="next"' not in headers.get("link", ""):
                break
        return items

    def _request(
        self, verb: str, path: str, *, query: dict[str, int] | None = None, body: object = None
    ) -> tuple[dict[str, Any], Any]:
        url = f"/repos/{self._repository}/{path}"
        send = self._client.requester.requestJsonAndCheck
        return self._attempt(lambda: send(verb, url, query, dict(_HEADERS), body))

    def _attempt(self, send: Callable[[], _T], *, repeatable: bool = True) -> _T:
        attempt = 0
        while True:
            try:
                return send()
            except github.GithubException as error:
                failure = _classify(error)
            except requests.RequestException as error:
                failure = ApiError(Problem.NO_ANSWER, f"no answer from GitHub ({type(error).__name__})")
            except ValueError:
                failure = ApiError(Problem.SERVER_ERROR, "GitHub's answer is not JSON")
            attempt += 1
            if attempt == _ATTEMPTS:
                raise failure
            if failure.problem is Problem.RATE_LIMITED:
                wait = _rate_limit_wait(failure.headers, attempt)
                if wait > self._patience:
                    raise failure
                self._patience -= wait
                self.sleep(wait)
            elif repeatable and failure.problem in (Problem.SERVER_ERROR, Problem.NO_ANSWER):
                self.sleep(2**attempt)
            else:
                raise failure


def _classify(error: github.GithubException) -> ApiError:
    headers = {name.lower(): str(value) for name, value in (error.headers or {}).items()}
    said = [lookup(error.data, "message"), *(lookup(error.data, "errors") or [])]
    text = "; ".join(str(lookup(part, "message") or part) for part in said if part)[:500]
    limited = (
        "rate limit" in text.lower()
        or "retry-after" in headers
        or headers.get("x-ratelimit-remaining") == "0"
    )
    # GraphQL reports its limit inside a 200, which PyGithub raises as a 400.
    if error.status == 429 or (error.status in (400, 403) and limited):
        problem = Problem.RATE_LIMITED
    elif error.status == 403 and any(phrase in text.lower() for phrase in _SCANNING_OFF):
        problem = Problem.DISABLED
    elif error.status in (401, 403):
        problem = Problem.DENIED
    elif error.status == 404:
        problem = Problem.NOT_FOUND
    else:
        problem = Problem.SERVER_ERROR if error.status >= 500 else Problem.REJECTED
    return ApiError(problem, f"HTTP {error.status}: {text}" if text else f"HTTP {error.status}", headers)


def _rate_limit_wait(headers: Mapping[str, str], attempt: int) -> float:
    if headers.get("retry-after", "").isdecimal():
        return float(headers["retry-after"])
    if headers.get("x-ratelimit-remaining") == "0" and headers.get("x-ratelimit-reset", "").isdecimal():
        return max(float(headers["x-ratelimit-reset"]) - time.time(), 0.0) + 1
    return 30.0 * 2.0**attempt
