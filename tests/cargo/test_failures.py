"""A failure names its cause, and costs no more than it must."""

import pytest

from rcanary_ci.cargo.build import build
from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.options import BuildOptions, parse_options
from rcanary_ci.cargo.workspace import open_workspace
from rcanary_ci.errors import RcanaryError
from tests.cargo.projects import built, functions, member, package, virtual, write

BROKEN = 'pub fn f() -> u8 { "text" }'
PARTLY_BROKEN = virtual(member("bad", BROKEN), member("blocked", uses=["bad"]), member("fine"))


def check_partial_build(result, root):
    assert functions(result, root).keys() == {"in_fine"}
    assert [(failure.package, failure.reason) for failure in result.failures] == [
        ("bad", "it does not compile: mismatched types"),
        ("blocked", "a dependency does not build (`bad`)"),
    ]
    assert "bad/src/lib.rs:1" in result.failures[0].detail


def test_one_broken_member_leaves_the_others(root, host):
    check_partial_build(built(write(root, PARTLY_BROKEN), host), root)


def test_one_broken_member_leaves_the_others_on_other_toolchains(root, host, debian_toolchain, monkeypatch):
    monkeypatch.setenv("CARGO_BUILD_JOBS", "1")
    check_partial_build(built(write(root, PARTLY_BROKEN), host, f"--toolchain {debian_toolchain}"), root)


def test_member_that_needs_a_feature_turned_on_by_another_can_be_built_alone(root, host):
    files = virtual(
        member("base", '#[cfg(feature = "x")] pub fn gated() {}', "[features]\nx = []"),
        member("careful", more='[dependencies]\nbase = { path = "../base", features = ["x"] }'),
        member("careless", "pub fn f() { base::gated() }", uses=["base"]),
    )
    result = build(open_workspace(write(root, files), host=host), ["careless"])
    assert "f" in functions(result, root)
    assert not result.failures


def test_broken_binary_leaves_its_library(root, host):
    result = built(write(root, package("a") | {"src/main.rs": "fn main() { absent() }"}), host)
    assert ([dump.kind for dump in result.dumps], len(result.failures)) == (["lib"], 1)


def test_code_that_stops_compiling_does_not_get_its_old_dump(root, host):
    built(write(root, package("a")), host)
    with pytest.raises(
        RcanaryError, match="cannot build `a`: it does not compile: mismatched types"
    ) as error:
        built(write(root, package("a", BROKEN)), host)
    assert "E0308" in error.value.detail


def test_compile_error_does_not_discard_built_dependencies(root, host, progress):
    built(write(root, virtual(member("a"), member("b", uses=["a"]))), host)
    progress.clear()
    built(write(root, member("b", "extern crate absent; // corrupt", uses=["a"])), host)
    assert progress == ["Checking b v0.1.0"]


@pytest.mark.parametrize(
    ("files", "flags", "message", "hint"),
    [
        ({"rust/Cargo.toml": ""}, "", "there is no Cargo.toml", "such as rust"),
        ({"Cargo.toml": "[package"}, "", "cargo cannot read the project", "cargo metadata"),
        ({"Cargo.toml": "[workspace]"}, "", "there is no package to scan", "members"),
        (package("alpha"), "-p alpah", "no member `alpah`", "`alpha`"),
        (package("a", more="[features]\nserde = []"), "-F sedre", "the feature `sedre`", "`serde`"),
        (package("a"), "--locked", "cargo failed: .*lock file", "--locked"),
        (package("a"), "--target thumbv6m-none-eabi", "can't find crate for `std`", "rustup target add"),
        (
            package("a", more='rust-version = "1.999"'),
            "",
            "cargo failed: rustc .* not supported",
            "--toolchain",
        ),
        (package("a", more='[dependencies]\nabsent = "1"'), "--offline", "`absent`", "--offline"),
    ],
)
def test_message_names_the_cause(files, flags, message, hint, root, host, registry):
    with pytest.raises(RcanaryError, match=message) as error:
        built(write(root, files), host, flags)
    assert hint in error.value.hint


def test_missing_folder(root):
    with pytest.raises(RcanaryError, match="does not exist"):
        open_workspace(root)


def test_missing_cargo(root, monkeypatch):
    monkeypatch.setenv("PATH", str(root))
    with pytest.raises(RcanaryError, match="cannot run cargo: it was not found"):
        open_workspace(write(root, package("a")))


def test_cache_that_cannot_be_made(root):
    write(root, package("a"))
    with pytest.raises(RcanaryError, match="cannot use the cache") as error:
        built(root, Host(cache_dir=root / "Cargo.toml"))
    assert "RCANARY_CACHE_DIR" in error.value.hint


def test_selection(root, host):
    write(root, virtual(member("lib_a", more="[features]\nx = []"), member("lib_b"), member("tool")))

    def selected(flags):
        return open_workspace(root, parse_options(flags), host).selected

    assert selected("") == ("lib_a", "lib_b", "tool")
    assert selected("-p 'lib_*' --exclude lib_b") == selected("-p lib_a@0.1.0") == ("lib_a",)
    # A member is built without the features that only others have.
    workspace = open_workspace(root, parse_options("--features lib_a/x,x"), host)
    assert [dump.package for dump in build(workspace, ["tool"]).dumps] == ["tool"]


def test_options_from_text():
    expected = BuildOptions(packages=("a",), features=("x", "y", "z"), locked=True, offline=True)
    assert parse_options("-p a --features 'x y' -Fz --frozen") == expected
    for text in ("--relase", "--features", "-p 'a", "--config .rcanary.yml", "-r --profile dev"):
        with pytest.raises(RcanaryError, match="cannot read the cargo arguments"):
            parse_options(text)
