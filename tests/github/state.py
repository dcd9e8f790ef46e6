"""What GitHub remembers and what it refuses: reviews, comments, and alerts by ref and category."""

import base64
import gzip
import itertools
import json
import re
from dataclasses import dataclass, field

from markdown_it import MarkdownIt

from tests.github import contract
from tests.github.origin import git

BOT = "github-actions[bot]"


class RefusalError(Exception):
    def __init__(self, status, message, errors=None, headers=None):
        self.status = status
        self.body = {"message": message, **({"errors": errors} if errors else {})}
        self.headers = headers or {}


@dataclass
class Account:
    login: str = BOT
    writes: set = field(default_factory=lambda: {"pull-requests", "security-events"})

    def require(self, permission):
        if permission not in self.writes:
            raise RefusalError(403, "Resource not accessible by integration")


class State:
    """`alerts` maps a ref and a category to fingerprints, and those to a state and the latest result."""

    def __init__(self, origin):
        self.origin = origin
        self.reviews = []
        self.comments = []
        self.uploads = []
        self.alerts = {}
        self.code_scanning = True
        self.processing_errors = []
        self.pending_polls = 1
        self.without_patch = set()
        self._ids = itertools.count(1000)

    def pull(self, number):
        pull = self._pull(number)
        head = {"sha": pull.head, "ref": pull.branch, "repo": {"full_name": pull.head_repository}}
        return {
            "number": pull.number,
            "state": "open",
            "head": head,
            "base": {"ref": "main", "sha": pull.opened_on},
        }

    def files(self, number):
        return [
            {
                key: value
                for key, value in file.items()
                if key != "patch" or file["filename"] not in self.without_patch
            }
            for file in self.origin.files(self._pull(number).head)[:3000]
        ]

    def of_pull(self, items, number):
        return [item for item in items if item["pull_request_url"].endswith(f"/{number}")]

    def create_review(self, account, number, request):
        account.require("pull-requests")
        commit = request.get("commit_id", self._pull(number).head)
        comments = request.get("comments", [])
        if any(
            each["state"] == "PENDING" and each["user"]["login"] == account.login for each in self.reviews
        ):
            raise _unprocessable("User can only have one pending review per pull request")
        if request.get("event") == "COMMENT" and not request.get("body"):
            raise _unprocessable("A review that comments needs a body")
        for each in (request, *comments):
            _check_body(each.get("body", ""))
        patches = {file["filename"]: file.get("patch", "") for file in self.origin.files(commit)}
        for comment in comments:
            if comment.get("line") not in _lines(patches.get(comment["path"], ""), comment.get("side")):
                raise _unprocessable("Line could not be resolved")
            if "start_line" in comment:
                _check_range(patches[comment["path"]], comment)
        review = self._item(account.login, number, request.get("body", ""), commit_id=commit)
        review["state"] = "COMMENTED" if "event" in request else "PENDING"
        self.reviews.append(review)
        for comment in comments:
            self.add_comment(
                account.login, number, **comment, commit_id=commit, pull_request_review_id=review["id"]
            )
        return review

    def apply_suggestion(self, comment):
        """The button "Commit suggestion". Returns the file's path and its new text."""
        blocks = [each for each in MarkdownIt().parse(comment["body"]) if each.info == "suggestion"]
        if len(blocks) != 1:
            raise _unprocessable("The comment needs exactly one suggestion")
        path, last = comment["path"], comment["line"]
        first, head = (
            comment.get("start_line", last),
            self._pull(comment["pull_request_url"].split("/")[-1]).head,
        )
        patch = next(file["patch"] for file in self.origin.files(head) if file["filename"] == path)
        if comment["side"] != "RIGHT" or any(first <= after < last for after in _deletions(patch)):
            raise _unprocessable("Applying suggestions on deleted lines is not supported")
        if comment["commit_id"] != head:
            raise _unprocessable("Outdated suggestions cannot be applied")
        lines = (git(self.origin.folder, "show", f"{head}:{path}") + "\n").split("\n")
        lines[first - 1 : last] = blocks[0].content.split("\n")[:-1]
        return path, "\n".join(lines)

    def add_comment(self, login, number, body, **details):
        self.comments.append(self._item(login, number, body, **details))
        return self.comments[-1]

    def edit(self, account, items, identifier, request):
        """Write access allows editing anyone's comment, so only the action's own care protects them."""
        account.require("pull-requests")
        _check_body(request["body"])
        for item in items:
            if item["id"] == int(identifier):
                item["body"] = request["body"]
                return item
        raise RefusalError(404, "Not Found")

    def upload(self, account, request):
        if not self.code_scanning:
            raise RefusalError(403, "Code Security must be enabled for this repository to use code scanning.")
        account.require("security-events")
        if "/gh-readonly-queue/" in request["ref"]:
            raise RefusalError(404, "ref not found in this repository")
        if request["ref"].startswith("refs/pull/") and request["commit_sha"] != self.origin.tip(
            request["ref"]
        ):
            raise RefusalError(400, "commit_sha does not belong to the ref")
        packed = base64.b64decode(request["sarif"], validate=True)
        if len(packed) > 10_000_000:
            raise RefusalError(413, "Payload Too Large")
        document = json.loads(gzip.decompress(packed))
        errors = self.processing_errors + contract.sarif_problems(document) + list(_sarif_errors(document))
        self.uploads.append({**request, "sarif": document, "errors": errors, "polls": 0})
        for run in [] if errors else document["runs"]:
            category = run.get("automationDetails", {}).get("id", "").rpartition("/")[0]
            alerts = self.alerts.setdefault((request["ref"], category), {})
            alerts.update({fingerprint: ("fixed", result) for fingerprint, (_, result) in alerts.items()})
            for result in run["results"]:
                alerts[result["partialFingerprints"]["primaryLocationLineHash"]] = ("open", result)
        return {"id": str(len(self.uploads) - 1)}

    def upload_status(self, identifier):
        upload = self.uploads[int(identifier)]
        upload["polls"] += 1
        if upload["polls"] <= self.pending_polls:
            return {"processing_status": "pending"}
        return {
            "processing_status": "failed" if upload["errors"] else "complete",
            "errors": upload["errors"] or None,
        }

    def alert_lines(self, ref, category="rcanary"):
        """The state and line of each alert, oldest first."""
        return [
            (state, result["locations"][0]["physicalLocation"]["region"]["startLine"])
            for state, result in self.alerts.get((ref, category), {}).values()
        ]

    def _pull(self, number):
        if int(number) not in self.origin.pulls:
            raise RefusalError(404, "Not Found")
        return self.origin.pulls[int(number)]

    def _item(self, login, number, body, **details):
        item = {"id": next(self._ids), "user": {"login": login}, "body": body}
        return {**item, "pull_request_url": f"pulls/{number}", **details}


def _unprocessable(reason):
    return RefusalError(422, "Unprocessable Entity", [reason])


def _check_body(body):
    if len(body) > 65_536:
        raise _unprocessable("Body is too long (maximum is 65536 characters)")


def _lines(patch, side):
    header = {"LEFT": r"^@@ -(\d+)(?:,(\d+))? ", "RIGHT": r"^@@ -\S+ \+(\d+)(?:,(\d+))? "}[side]
    hunks = re.findall(header, patch, re.MULTILINE)
    return {line for start, count in hunks for line in range(int(start), int(start) + int(count or 1))}


def _check_range(patch, comment):
    if comment["start_line"] >= comment["line"]:
        raise _unprocessable("start_line must precede the end line")
    hunks = re.split(r"(?m)^(?=@@ )", patch)
    ends = [(comment["start_line"], comment.get("start_side")), (comment["line"], comment["side"])]
    if not any(all(side and line in _lines(hunk, side) for line, side in ends) for hunk in hunks):
        raise _unprocessable("start_line must be part of the same hunk as the line")


def _deletions(patch):
    """For each deleted line, the number of the head's line before it."""
    number = 0
    for line in patch.split("\n"):
        if header := re.match(r"@@ -\S+ \+(\d+)", line):
            number = int(header[1]) - 1
        elif line.startswith("-"):
            yield number
        elif not line.startswith("\\"):
            number += 1


def _sarif_errors(document):
    """What GitHub's documentation requires beyond the schema."""
    if document.get("version") != "2.1.0" or not document.get("$schema") or len(document["runs"]) > 20:
        yield "bad header"
    for run in document["runs"]:
        for rule in run["tool"]["driver"]["rules"]:
            texts = [rule[key]["text"] for key in ("shortDescription", "fullDescription")]
            tags = rule.get("properties", {}).get("tags", [])
            if not all(0 < len(text) <= 1024 for text in texts) or not rule["help"]["text"]:
                yield f"bad description of {rule['id']}"
            if len(tags) > 20 or len(set(tags)) != len(tags):
                yield f"bad tags of {rule['id']}"
        if len(run["results"]) > 25_000:
            yield "too many results"
        for result in run["results"]:
            uri = result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]
            if not result["message"]["text"] or re.search(r"^/|^file:|[^!-~]", uri):
                yield f"bad result in {uri}"
