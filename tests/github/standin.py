"""A stand-in for GitHub: a real HTTP server on loopback, for the API and for git."""

import base64
import json
import os
import re
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from tests.github import contract
from tests.github.origin import REPOSITORY
from tests.github.state import Account, RefusalError, State

TOKEN = "dummy-token-4f1c9a"


@dataclass
class Fault:
    """Spoils requests that match `route`, such as `POST .*/reviews`, the next `times` times.

    With `applied`, GitHub carries the request out first. A status of None is an answer that never comes.
    """

    route: str
    status: int | None = 200
    message: str = "Something went wrong"
    headers: dict = field(default_factory=dict)
    times: int = 1
    applied: bool = False
    before: Callable | None = None
    body: dict | None = None


class StandIn(State):
    """`violations` lists the requests and answers that GitHub's API description does not allow.

    `readers` gives the tokens for each repository that the job's own cannot read.
    """

    def __init__(self, origin):
        super().__init__(origin)
        self.accounts = {TOKEN: Account()}
        self.readers = {}
        self.prefix = ""
        self.faults = []
        self.requests = []
        self.violations = []
        self.closing = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.github = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    def count(self, route):
        return sum(bool(re.fullmatch(route, request)) for request in self.requests)

    @property
    def writes(self):
        return [each for each in self.requests if not each.startswith("GET") and not each.endswith("graphql")]

    def answer(self, verb, path, query, body, account):
        """Returns the status, the body and headers."""
        if (verb, path) == ("POST", "/api/graphql" if self.prefix else "/graphql"):
            assert "viewer" in body["query"]
            return 200, {"data": {"viewer": {"login": account.login}}}, {}
        if not path.startswith(f"{self.prefix}/repos/{REPOSITORY}/"):
            self.violations.append(f"{verb} {path}: outside the repository")
            raise RefusalError(404, "Not Found")
        path = path.removeprefix(self.prefix)
        if problems := contract.request_problems(verb, path, query, body):
            self.violations.append(f"{verb} {path}: {problems}")
            raise RefusalError(422, "Invalid request", problems)
        status, data = self._route(verb, path.split("/")[4:], body, account)
        headers = {}
        if isinstance(data, list):
            size, page = min(int(query.get("per_page", 30)), 100), int(query.get("page", 1))
            if len(data) > size * page:
                headers["Link"] = (
                    f'<{self.url}{self.prefix}{path}?per_page={size}&page={page + 1}>; rel="next"'
                )
            data = data[size * (page - 1) : size * page]
        self.violations += contract.response_problems(verb, path, status, data)
        return status, data, headers

    def _route(self, verb, parts, body, account):
        match verb, *parts:
            case "GET", "pulls", number:
                return 200, self.pull(number)
            case "GET", "pulls", number, "files":
                return 200, self.files(number)
            case "GET", "pulls", number, "reviews":
                return 200, self.of_pull(self.reviews, number)
            case "GET", "pulls", number, "comments":
                return 200, self.of_pull(self.comments, number)
            case "POST", "pulls", number, "reviews":
                return 200, self.create_review(account, number, body)
            case "PUT", "pulls", _, "reviews", review:
                return 200, self.edit(account, self.reviews, review, body)
            case "PATCH", "pulls", "comments", comment:
                return 200, self.edit(account, self.comments, comment, body)
            case "POST", "code-scanning", "sarifs":
                return 202, self.upload(account, body)
            case "GET", "code-scanning", "sarifs", upload:
                return 200, self.upload_status(upload)
        self.violations.append(f"{verb} {parts}: no such route")
        raise RefusalError(404, "Not Found")


class _Handler(BaseHTTPRequestHandler):
    def handle_request(self):
        github = self.server.github
        url = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if repository := re.match(r"/(example/[\w-]+)(?:\.git)?/", url.path):
            self._serve_git(github, repository[1], url, body)
            return
        request = f"{self.command} {url.path}"
        github.requests.append(request)
        fault = next(
            (each for each in github.faults if each.times and re.fullmatch(each.route, request)), None
        )
        if fault:
            fault.times -= 1
            if fault.before:
                fault.before()
                fault = None
        if not fault or fault.applied:
            status, data, headers = self._answer(github, url, body)
        if fault and fault.status is None:
            github.closing.wait()
            return
        if fault:
            status, data, headers = fault.status, fault.body or {"message": fault.message}, fault.headers
        self._send(status, json.dumps(data).encode(), {"Content-Type": "application/json", **headers})

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = handle_request

    def _answer(self, github, url, body):
        account = github.accounts.get(self.headers.get("Authorization", "").partition(" ")[2])
        try:
            if not account:
                raise RefusalError(401, "Bad credentials")
            return github.answer(
                self.command, url.path, dict(parse_qsl(url.query)), json.loads(body or "null"), account
            )
        except RefusalError as refusal:
            return refusal.status, refusal.body, refusal.headers

    def _serve_git(self, github, repository, url, body):
        """Every repository is private: fetching needs a token."""
        credentials = base64.b64decode(self.headers.get("Authorization", "").partition(" ")[2]).decode()
        if credentials.removeprefix("x-access-token:") not in github.readers.get(repository, github.accounts):
            self._send(401, b"", {"WWW-Authenticate": "Basic"})
            return
        if "/info/lfs/" in url.path:
            self._serve_lfs(github, repository, url, body)
            return
        env = {
            "PATH": os.environ["PATH"],
            "GIT_PROJECT_ROOT": str(github.origin.root),
            "GIT_HTTP_EXPORT_ALL": "1",
            "GIT_PROTOCOL": self.headers.get("Git-Protocol", ""),
            "HTTP_CONTENT_ENCODING": self.headers.get("Content-Encoding", ""),
            "CONTENT_TYPE": self.headers.get("Content-Type", ""),
            "REQUEST_METHOD": self.command,
            "PATH_INFO": url.path,
            "QUERY_STRING": url.query,
        }
        output = subprocess.run(["git", "http-backend"], input=body, env=env, capture_output=True).stdout
        head, _, content = output.partition(b"\r\n\r\n")
        headers = dict(line.split(": ", 1) for line in head.decode().split("\r\n"))
        self._send(int(headers.pop("Status", "200").split()[0]), content, headers)

    def _serve_lfs(self, github, repository, url, body):
        if self.command == "GET":
            (file,) = (github.origin.root / repository).glob(f".git/lfs/objects/*/*/{url.path[-64:]}")
            self._send(200, file.read_bytes(), {})
            return
        folder = github.url + url.path.removesuffix("batch")
        objects = [
            {**each, "actions": {"download": {"href": folder + each["oid"]}}}
            for each in json.loads(body)["objects"]
        ]
        self._send(
            200, json.dumps({"objects": objects}).encode(), {"Content-Type": "application/vnd.git-lfs+json"}
        )

    def _send(self, status, content, headers):
        with suppress(ConnectionError):
            self.send_response(status)
            for name, value in {**headers, "Content-Length": len(content)}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(content)

    def log_message(self, *_):
        pass
