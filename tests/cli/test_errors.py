"""A scan that cannot run ends with status 2, prints no result, and names the cause and the next step."""

import pytest

from tests.support.command import rcanary, static_scan
from tests.support.repo import write_files
from tests.support.rust import package, sound


def assert_refused(done, cause):
    assert (done.returncode, done.stdout) == (2, "")
    *_, error, hint = done.stderr.splitlines()
    assert error.startswith("error: ") and cause in error
    assert hint.startswith("  = help: ")
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["scan", "--base", "nowhere"], "unknown ref `nowhere`"),
        (["scan", "--base", ""], "unknown ref"),
        (["scan", "missing"], "missing does not exist"),
        (["scan", "-p", "apps"], "no member `apps`"),
        (["scan", "--features", "ffi"], "the feature `ffi`"),
        (["scan", "--toolchain", "./src"], "is not a toolchain"),
        (["scan", "--config", "missing.yml"], "cannot read missing.yml"),
        (["scan", "--output", "missing/report.txt"], "its folder does not exist"),
        (["scan", "--emit-smt", "Cargo.toml"], "cannot write the constraints"),
        (["scan", "--shard", "3/2"], "`3/2` is not a shard"),
        (["scan", "--whole"], "--whole needs --base"),
        (["scan", "--crate", "app@0.1.0", "--base", "main"], "no history"),
        (["scan", "--crate", ""], "does not name a published crate"),
        (["merge", "missing.json"], "cannot read missing.json"),
        (["merge", "Cargo.toml"], "Cargo.toml: not a valid rcanary report"),
        (["explain", "orphan"], "unknown rule `orphan`"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_a_bad_argument(leaky, arguments, cause):
    assert_refused(rcanary(*arguments, cwd=leaky), cause)


@pytest.mark.parametrize("arguments", [[], ["scan", "--jobs", "0"], ["scan", "--form", "json"]])
def test_bad_usage(arguments):
    done = rcanary(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("usage: rcanary")


def test_cargo_is_missing(leaky, tmp_path):
    env = dict.fromkeys(("PATH", "HOME", "CARGO_HOME"), str(tmp_path))
    assert_refused(static_scan(leaky, env=env), "cannot run cargo")


def test_the_manifest_is_missing(tmp_path):
    assert_refused(static_scan(tmp_path), "there is no Cargo.toml")


def test_a_base_outside_git(tmp_path):
    write_files(tmp_path, package(sound("kept")))
    assert_refused(static_scan(tmp_path, "--base", "main"), "not in a git repository")


def test_a_mistake_in_the_configuration(tmp_path):
    write_files(tmp_path, package("") | {".rcanary.yml": "version: 1\nignroe: [vendor/]\n"})
    done = static_scan(tmp_path)
    assert_refused(done, ".rcanary.yml:2: unknown key `ignroe`")
    assert "did you mean `ignore`?" in done.stderr


def test_a_compile_error_shows_the_compilers_words_and_writes_no_report(tmp_path):
    write_files(tmp_path, package("pub fn broken() -> u32 {\n    missing\n}\n"))
    done = static_scan(tmp_path, "--format", "sarif", "--output", tmp_path / "out.sarif")
    assert_refused(done, "cannot find value `missing`")
    assert "src/lib.rs:2:5" in done.stderr
    assert not (tmp_path / "out.sarif").exists()
