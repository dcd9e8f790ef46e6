"""Which compiler is used, and what happens when we cannot read it."""

import shutil
import subprocess

import pytest

from rcanary_ci.cargo.workspace import open_other_revision, open_workspace
from rcanary_ci.errors import RcanaryError
from tests.cargo.projects import built, functions, package, write

ABSENT = '[toolchain]\nchannel = "absent-toolchain"\n'


def real(tool):
    return subprocess.check_output(["rustup", "which", tool], text=True).strip()


def imitation(folder, script):
    """A toolchain whose rustc runs `script` before the real one."""
    write(folder, {"bin/rustc": f'#!/bin/sh\n{script}\nexec {real("rustc")} "$@"\n', "lib/.keep": ""})
    (folder / "bin/cargo").symlink_to(real("cargo"))
    return folder


def calling_itself(version):
    return f'[ "$1" != --version ] || {{ echo "rustc {version}"; exit; }}'


@pytest.fixture(autouse=True)
def rustup(monkeypatch):
    if not shutil.which("rustup"):
        pytest.skip("needs rustup")
    monkeypatch.setenv("RUSTUP_AUTO_INSTALL", "0")
    monkeypatch.delenv("RUSTUP_TOOLCHAIN", raising=False)


def test_option_beats_the_toolchain_file_which_beats_the_default(root, host, tmp_path):
    default = subprocess.check_output(["rustup", "show", "active-toolchain"], text=True).split()[0]
    pinned = imitation(tmp_path / "pinned", calling_itself("1.80.0 (pinned)"))
    write(root, package("a"))
    usual = built(root, host).rustc
    write(root, {"rust-toolchain.toml": f'[toolchain]\npath = "{pinned}"\n'})
    assert built(root, host).rustc == "rustc 1.80.0 (pinned)"
    assert built(root, host, f"--toolchain {default}").rustc == usual


def test_other_revision_is_built_with_the_same_toolchain(root, host):
    head = open_workspace(write(root / "head", package("a")), host=host)
    base = open_other_revision(head, write(root / "base", package("a") | {"rust-toolchain.toml": ABSENT}))
    assert base.toolchain.rustc_version == head.toolchain.rustc_version


@pytest.mark.parametrize(
    ("files", "flags", "message"),
    [
        ({}, "--toolchain absent-toolchain", "the toolchain `absent-toolchain` is not available"),
        ({}, "--toolchain ./absent", "has no bin/rustc"),
        ({"rust-toolchain.toml": ABSENT}, "", "the project's Rust toolchain is not available"),
        ({"rust-toolchain": "1.64.0"}, "", "the project's Rust toolchain is not available"),
        ({"rust-toolchain.toml": "[toolchain"}, "", "the project's Rust toolchain is not available"),
    ],
)
def test_missing_toolchain(files, flags, message, root, host):
    with pytest.raises(RcanaryError, match=message):
        built(write(root, package("a") | files), host, flags)


def rewriting(flag, replacement):
    return f'for a; do shift; case $a in {flag}) a={replacement} ;; esac; set -- "$@" "$a"; done'


@pytest.mark.parametrize(
    "script",
    [
        calling_itself("1.50.0"),
        rewriting("-Zdump-mir=*", "-Zdump-mir=renamed-pass"),
        rewriting("-Zdump-mir=*", "-Zremoved-flag"),
    ],
    ids=["too old", "dumps nothing", "refuses the flag"],
)
def test_compiler_that_we_cannot_read_is_an_error_and_not_a_clean_result(script, root, host, tmp_path):
    with pytest.raises(RcanaryError, match="cannot read the MIR of rustc") as error:
        built(write(root, package("a")), host, f"--toolchain {imitation(tmp_path / 'odd', script)}")
    assert "--toolchain" in error.value.hint


def test_failed_expansion_is_a_failure(root, host, tmp_path):
    toolchain = imitation(tmp_path / "odd", rewriting("-Zunpretty=*", "-Zunpretty=nonsense"))
    with pytest.raises(RcanaryError, match="could not print the expanded source"):
        built(write(root, package("a")), host, f"--toolchain {toolchain}")


def test_switching_toolchains_on_one_cache(root, host, debian_toolchain):
    usual = built(write(root, package("a")), host)
    other = built(root, host, f"--toolchain {debian_toolchain}")
    assert functions(other, root) == functions(usual, root) == {"in_a": "src/lib.rs"}
    assert other.digest != usual.digest
    assert built(root, host) == usual
