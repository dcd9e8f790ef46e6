"""Inputs and outputs are a promise, and `action.yml`, the code and the manual must agree on them."""

import dataclasses
import re
from pathlib import Path

import pytest
import yaml

from rcanary_ci.errors import RcanaryError
from rcanary_ci.github.inputs import read_inputs
from rcanary_ci.github.runner import Runner
from tests.github.job import branch_job

ROOT = Path(__file__).parents[2]
ACTION = yaml.safe_load((ROOT / "action.yml").read_text())
PUBLISH = yaml.safe_load((ROOT / "publish/action.yml").read_text())


def test_the_released_names():
    assert " ".join(ACTION["inputs"]) == (
        "github-token path mode fail-on strict fail-on-gaps "
        "toolchain cargo-args apt-packages build-env cache-dir "
        "comment max-comments repairs reproduce upload-sarif sarif-file category report-file"
    )
    assert " ".join(ACTION["outputs"]) == (
        "findings errors warnings notes existing fixed complete sarif-file sarif-status comment-status"
    )
    assert [field.name.replace("_", "-") for field in dataclasses.fields(read_inputs({}))] == list(
        ACTION["inputs"]
    )


@pytest.mark.parametrize("action", [ACTION, PUBLISH], ids=["scan", "publish"])
def test_an_absent_input_takes_the_declared_default(action):
    env = {f"INPUT_{name.upper()}": spec.get("default", "") for name, spec in action["inputs"].items()}
    del env["INPUT_GITHUB-TOKEN"]
    assert read_inputs(env) == read_inputs({})


def test_the_manual_has_a_row_for_every_input_and_output():
    rows = re.findall(r"^\| `([a-z-]+)` \|", (ROOT / "docs/action.md").read_text(), re.MULTILINE)
    assert {*ACTION["inputs"], *ACTION["outputs"]} <= set(rows)


def test_lists_and_spellings():
    inputs = read_inputs(
        {
            "INPUT_APT-PACKAGES": "g++, libssl-dev\nlibc6:i386=2.36-9+deb12u1",
            "INPUT_BUILD-ENV": "A=1\r\n\r\nFLAGS=--cfg x=y",
            "INPUT_FAIL_ON": "Never",
        }
    )
    assert inputs.apt_packages == ("g++", "libssl-dev", "libc6:i386=2.36-9+deb12u1")
    assert (inputs.build_env, inputs.fail_on) == ({"A": "1", "FLAGS": "--cfg x=y"}, "never")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("mode", "fast"),
        ("fail-on", "warnings"),
        ("comment", "yes"),
        ("max-comments", "-1"),
        ("category", "a -->"),
        ("toolchain", "./from-the-pull-request"),
        ("apt-packages", "-oAPT::Get::Trivial-Only=true"),
        ("apt-packages", "./local.deb"),
        ("apt-packages", "git-"),
        ("apt-packages", "zlib1g;id"),
        ("build-env", "no assignment"),
    ],
)
def test_a_bad_value_names_its_input(name, value):
    with pytest.raises(RcanaryError, match=f"`{name}`"):
        read_inputs({f"INPUT_{name.upper()}": value})


def test_outside_a_workflow_the_action_points_to_the_scan_command(github):
    job = branch_job(github, "push")
    del job.env["GITHUB_EVENT_NAME"]
    result = job.run()
    assert result.status == 2
    assert "rcanary scan" in result.notices


def test_logged_text_is_never_a_command(github):
    hostile = (
        "::error::a\n \t::add-mask::b\r::warning::c\u2028\u00a0::notice::d\ntext ##[add-path]/e\n:::error::f"
    )
    result = branch_job(github, "push").call(lambda env: Runner(env).log(hostile), {})
    assert result.commands == []
    assert "add-path" in result.log


def test_a_summary_is_cut_to_what_the_runner_keeps(github):
    result = branch_job(github, "push").call(lambda env: Runner(env).summarise("\u00e9" * 600_000), {})
    assert 1_000_000 < len(result.summary.encode()) <= 1024 * 1024
