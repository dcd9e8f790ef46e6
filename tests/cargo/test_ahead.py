import time

import pytest

from rcanary_ci.cargo.ahead import building_ahead
from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.workspace import open_workspace
from rcanary_ci.errors import RcanaryError
from tests.cargo.projects import built, functions, package, snapshot, write


def test_it_builds_unasked_and_tells_its_progress_to_whoever_waits(root, host, progress):
    with building_ahead(open_workspace(write(root, package("a")), host=host), ["a"]) as result:
        while not any(host.cache_dir.glob("*/builds/*/dumps/*")):
            time.sleep(0.02)
        assert progress == []
        ahead = result()
    assert progress == ["Checking a v0.1.0"]
    assert functions(ahead, root).keys() == {"in_a"}
    assert ahead == built(root, host)


def test_what_stops_the_other_process_is_met_again_and_reported(root, tmp_path, capfd):
    (tmp_path / "file").touch()
    workspace = open_workspace(write(root, package("a")), host=Host(cache_dir=tmp_path / "file"))
    with building_ahead(workspace, ["a"]) as result, pytest.raises(RcanaryError, match="use the cache"):
        result()
    assert capfd.readouterr().err == ""


def test_a_build_that_is_stopped_at_once_says_nothing(root, host, capfd):
    with building_ahead(open_workspace(write(root, package("a")), host=host), ["a"]):
        pass
    assert capfd.readouterr() == ("", "")


def test_an_error_is_reported_by_the_result(root, host):
    workspace = open_workspace(write(root, package("a", "fn broken(")), host=host)
    with building_ahead(workspace, ["a"]) as result, pytest.raises(RcanaryError, match="`a`"):
        result()


def test_a_build_that_is_not_needed_is_stopped_and_leaves_no_trace(root, host, tmp_path):
    started, gate = tmp_path / "started", tmp_path / "gate"
    wait = f'touch "{started}"; until [ -e "{gate}" ]; do sleep 0.02; done'
    waits = f'#!/bin/sh\ncase $* in *dump-mir*) {wait} ;; esac\nexec "$@"\n'
    config = '[build]\nrustc-workspace-wrapper = "./waits"'
    before = snapshot(write(root, package("a") | {".cargo/config.toml": config, "waits": waits}))
    with building_ahead(open_workspace(root, host=host), ["a"]):
        while not started.exists():
            time.sleep(0.02)
    after = snapshot(root)
    gate.touch()
    assert after == before
    assert functions(built(root, host), root).keys() == {"in_a"}
