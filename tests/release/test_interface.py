"""Every command, flag, input, output and rule of a release is still there."""

import shlex

import pytest
import yaml

from rcanary_ci.cli import make_parser
from rcanary_ci.github.inputs import read_inputs
from rcanary_ci.report.rules import RULES
from tests.release.project import PROJECT, RELEASES, files, stored
from tests.support.command import rcanary, static_scan
from tests.support.repo import ROOT, Repo

# The latest, which has all that the earlier ones have.
INTERFACE = stored(RELEASES[-1], "interface.json")
FIRST = stored(RELEASES[0], "interface.json")
OPERANDS = {"merge": ["report.json"], "survey": ["list.txt"]}


@pytest.mark.parametrize("command", INTERFACE["commands"])
def test_each_flag_takes_what_it_took(command):
    parser = make_parser(command)
    for option in INTERFACE["commands"][command]:
        count = {None: 1, "+": 3}.get(option["values"], option["values"])
        operands = [] if option["flags"][0] in ("--merge", "--compare") else OPERANDS.get(command, [])
        for flag in set(option["flags"]) - {"-h", "--help"}:
            readings = [
                vars(parser.parse_args([command, *operands, flag, *[value] * count]))
                for value in option["choices"] or ["short" if flag == "--message-format" else "7"]
            ]
            assert all(readings.count(reading) == 1 for reading in readings), flag
    assert rcanary(command, "--help").stdout.startswith(f"usage: rcanary {command}")


def test_the_latest_interface_holds_the_first():
    for command, options in FIRST["commands"].items():
        flags = {flag for option in INTERFACE["commands"][command] for flag in option["flags"]}
        assert all(flags.issuperset(option["flags"]) for option in options)
    for name, action in FIRST["actions"].items():
        assert action["inputs"].items() <= INTERFACE["actions"][name]["inputs"].items()
        assert set(action["outputs"]) <= set(INTERFACE["actions"][name]["outputs"])
    assert FIRST["rules"].items() <= INTERFACE["rules"].items()


def test_the_flags_of_scan_work_together(tmp_path):
    release = RELEASES[0]
    repo = Repo(tmp_path / "project", files(release, "base"))
    repo.write(files(release, "head"))
    flags = shlex.split(
        "--manifest-path Cargo.toml --base main --whole --shard 1/1 --workspace --exclude window -F extra "
        "--no-default-features --tests --offline --format markdown -o ../out.md --show-unknown --strict "
        "--category other --color never -q -j 1 --emit-smt ../smt --no-cache --timings"
    )
    done = static_scan(*flags, "--config", PROJECT / "base/.rcanary.yml", cwd=repo.root)
    assert (done.returncode, done.stdout, done.stderr[:9]) == (1, "", "timings: ")
    summary = (tmp_path / "out.md").read_text()
    assert "pool/src/lib.rs" in summary and "window/" not in summary and "left_out" not in summary
    assert any((tmp_path / "smt").rglob("*.smt2"))


@pytest.mark.parametrize(
    ("flags", "status"),
    [([], 1), (["--fail-on=never"], 0), (["--fail-on=never", "--strict"], 2), (["missing.json"], 2)],
)
def test_the_exit_statuses(release, flags, status):
    assert rcanary("merge", "shard-1.json", "shard-2.json", *flags, cwd=release).returncode == status


@pytest.mark.parametrize("name", INTERFACE["actions"])
def test_the_actions_keep_their_inputs_defaults_and_outputs(name):
    old, new = INTERFACE["actions"][name], yaml.safe_load((ROOT / name).read_text())
    assert {key: new["inputs"][key].get("default") for key in old["inputs"]} == old["inputs"]
    assert not any(new["inputs"][key].get("required") for key in new["inputs"].keys() - old["inputs"].keys())
    assert set(old["outputs"]) <= new["outputs"].keys()


def test_each_input_is_still_read():
    defaults = INTERFACE["actions"]["action.yml"]["inputs"]
    others = {"mode": "full", "fail-on": "note", "max-comments": "3", "build-env": "A=b"}
    env = {f"INPUT_{name.upper()}": value for name, value in defaults.items()}
    for name, default in defaults.items():
        value = others.get(name) or {"true": "false", "false": "true"}.get(default, "other")
        assert read_inputs(env | {f"INPUT_{name.upper()}": value}) != read_inputs(env), name


@pytest.mark.parametrize(("rule", "level"), INTERFACE["rules"].items())
def test_rules_keep_their_ids_and_levels(rule, level):
    assert RULES[rule].level == level
    assert rule in rcanary("explain", rule).stdout
