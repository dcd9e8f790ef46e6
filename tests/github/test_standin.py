"""The other tests mean something only if the stand-in refuses what GitHub refuses."""

import pytest
import requests

from tests.github.contract import needs_contract
from tests.github.samples import LIBRARY
from tests.github.standin import TOKEN


def send(github, path, body):
    url = f"{github.url}/repos/example/project/{path}"
    return requests.post(url, json=body, headers={"Authorization": f"token {TOKEN}"}, timeout=10).status_code


def review(*lines, **more):
    comments = [{"path": "src/lib.rs", "line": line, "side": "RIGHT", "body": "text"} for line in lines]
    return {"event": "COMMENT", "body": "text", "comments": comments, **more}


@pytest.fixture(autouse=True)
def pull(github):
    return github.origin.open_pull({"src/lib.rs": LIBRARY + "// line 15\n"})


def test_one_line_outside_the_diff_fails_the_whole_review(github):
    assert send(github, "pulls/1/reviews", review(15, 11)) == 422
    assert github.comments == []
    assert send(github, "pulls/1/reviews", review(15, 12)) == 200


def test_a_pending_review_blocks_the_next(github):
    assert send(github, "pulls/1/reviews", {"body": "text"}) == 200
    assert send(github, "pulls/1/reviews", review(15)) == 422


def test_the_head_commit_is_refused_on_the_merge_ref(github, pull):
    upload = {"commit_sha": pull.head, "ref": "refs/pull/1/merge", "sarif": ""}
    assert send(github, "code-scanning/sarifs", upload) == 400


@needs_contract
def test_a_key_that_the_api_description_lacks_is_a_violation(github, pull):
    upload = {"commit_sha": pull.head, "ref": "refs/pull/1/head", "sarif": "", "category": "leaks"}
    assert send(github, "code-scanning/sarifs", upload) == 422
    assert "category" in github.violations.pop()
