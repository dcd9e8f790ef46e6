"""`cargo rcanary` takes what `cargo clippy` takes."""

import json
import re
import subprocess

import pytest

from rcanary_ci.cli import COMMANDS, make_parser
from rcanary_ci.cli.clippy import translate
from rcanary_ci.errors import RcanaryError
from tests.support.command import static_scan
from tests.support.repo import Repo, manifest
from tests.support.rust import leaking, workspace

MAIN = "fn main() {}\n"
LIBRARY = leaking("in_lib") + "#[cfg(debug_assertions)]" + leaking("debug") + "#[cfg(mine)]" + leaking("mine")
PROFILES = '[profile.checked]\ninherits = "release"\ndebug-assertions = true\n'


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    files = workspace({"app": LIBRARY, "tool": None})
    del files["tool/src/lib.rs"]
    files["Cargo.toml"] += PROFILES
    files |= {
        "app/Cargo.toml": manifest(
            more='[features]\nx = []\n[[bin]]\nname = "gated"\nrequired-features = ["x"]'
        ),
        "app/src/bin/gated.rs": MAIN,
        "app/src/bin/one.rs": MAIN + leaking("in_one"),
        "app/examples/demo.rs": MAIN + leaking("in_demo"),
        "app/tests/suite.rs": leaking("in_suite"),
        "app/benches/speed.rs": leaking("in_speed"),
        "tool/src/main.rs": MAIN + leaking("in_tool"),
        "flags.toml": '[build]\nrustflags = ["--cfg", "mine"]\n',
        "ours=1.toml": "ignore: [tool/]\n",
    }
    return Repo(tmp_path_factory.mktemp("targets"), files).root


def scanned(root, *flags):
    done = static_scan("--format=json", "--jobs=1", *flags, cwd=root)
    assert done.returncode == 1, done.stderr
    report = json.loads(done.stdout)
    return " ".join(sorted(each["function"].rpartition("::")[2] for each in report["findings"])), report


@pytest.mark.parametrize(
    ("flags", "found"),
    [
        ("--lib", "in_lib"),
        ("--bins", "in_lib in_one in_tool"),
        ("--bin t*", "in_tool"),
        ("--example demo --test suite", "in_demo in_lib in_suite"),
        ("--examples --bench speed", "in_demo in_lib in_speed"),
        ("--lib --release --no-deps --keep-going -vv --ignore-rust-version --target-dir unused", "in_lib"),
        ("--lib --profile checked", "debug in_lib"),
        ("--lib --config profile.dev.debug-assertions=true", "debug in_lib"),
        ("--lib --config flags.toml", "in_lib mine"),
    ],
)
def test_targets_profiles_and_settings(root, flags, found):
    functions, report = scanned(root, *flags.split())
    assert functions == found
    # An upload of such a report would close the other targets' alerts.
    assert report["partial"]
    assert bool(report["notices"]) == (flags == "--bins"), "only a chosen binary lacks its features"
    assert not (root / "unused").exists()


def test_our_configuration_goes_beside_cargos_whatever_its_name(root):
    functions, _ = scanned(root / "app", "--config=../ours=1.toml", "--config", "../flags.toml")
    assert functions == "in_lib in_one mine"


def test_a_shard_need_not_have_each_target(root):
    assert scanned(root, "--lib", "--bin=tool", "--shard=2/2")[0] == "in_tool"


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--bin ome", "Did you mean `one`?"), ("-p tool --lib", "matches `--lib`"), ("--profile no", "`no`")],
)
def test_a_choice_that_does_not_exist(root, flags, message):
    done = static_scan(*flags.split(), cwd=root)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_every_stable_flag_of_cargo_check_is_known():
    text = subprocess.run(["cargo", "check", "--help"], capture_output=True, text=True, check=True).stdout
    listed = re.findall(r"^ +(?:(-\w), )?(--[\w-]+)\b(?!.*unstable)", text, re.MULTILINE)
    flags = {flag for pair in listed for flag in pair if flag}
    assert len(flags) > 30
    assert flags <= set(re.findall(r"--?[\w-]+", static_scan("--help").stdout))


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("rcanary --all-targets -- -D warnings -Aclippy::all --deny=unused", "scan --all-targets"),
        ("rcanary scan -- folder", "scan -- folder"),
        ("rcanary --explain rcanary::orphan_object", "explain orphan-object"),
        ("rcanary --lib --fix --allow-dirty", "fix --lib"),
    ],
)
def test_clippys_own_forms(given, meant):
    assert translate(given.split(), COMMANDS) == meant.split()


@pytest.mark.parametrize(("flags", "hint"), [("-A orphan-object", ".rcanary.yml"), ("--cfg x", "RUSTFLAGS")])
def test_a_flag_for_rustc_is_not_dropped_in_silence(flags, hint):
    with pytest.raises(RcanaryError) as error:
        translate(["--", *flags.split()], COMMANDS)
    assert hint in error.value.hint


@pytest.mark.parametrize(("text", "jobs"), [("3", 3), ("default", None), ("-9999", 1)])
def test_jobs(text, jobs):
    assert make_parser("scan").parse_args(["scan", "-j", text]).jobs == jobs
