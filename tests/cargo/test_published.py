"""Published crates, fetched by cargo from a registry in a folder."""

import shutil

import pytest

from rcanary_ci.cargo.build import build
from rcanary_ci.cargo.options import parse_options
from rcanary_ci.cargo.published import open_crate
from rcanary_ci.errors import RcanaryError
from tests.cargo.projects import functions, manifest, package, write


def scanned(spec, host, flags=""):
    workspace = open_crate(spec, parse_options(flags), host)
    result = build(workspace)
    assert not result.failures
    return functions(result, workspace.root)


def test_exact_version_with_paths_from_the_crate_root(registry, host, tmp_path):
    registry.publish(package("demo", "#![deny(warnings)]\nfn first() {}"))
    registry.publish(package("demo", "pub fn second() {}", version="0.1.1"))
    write(tmp_path, {"Cargo.toml": "[workspace]"})  # The cache may lie inside a workspace.
    assert scanned("demo@0.1.0", host) == {"first": "src/lib.rs"}
    assert scanned("demo@0.1.1", host) == {"second": "src/lib.rs"}
    shutil.rmtree(registry.folder)
    assert scanned("demo@0.1.0", host) == {"first": "src/lib.rs"}


def test_yanked_crate_with_a_yanked_dependency(registry, host):
    registry.publish(package("leaf"), yanked=True)
    registry.publish(package("demo", "pub fn f() { leaf::in_leaf() }", '[dependencies]\nleaf = "0.1"'), True)
    assert scanned("demo@0.1.0", host).keys() == {"f"}


def test_what_users_never_needed_may_be_broken(registry, host):
    registry.publish(package("leaf"))
    more = """workspace = ".."
        [features]
        nightly = ["gone/x", "vanished/y"]
        [dependencies]
        leaf = { version = "0.1", path = "../leaf" }
        gone = { version = "1", optional = true }
        [dev-dependencies]
        vanished = "1"
        [[bench]]
        name = "not_packaged"
    """
    registry.publish(package("demo", more=more) | {"rust-toolchain": "1.0.0", "Cargo.lock": "broken"})
    assert scanned("demo@0.1.0", host).keys() == {"in_demo"}


def test_lock_file_of_the_release_is_used_when_a_newer_dependency_breaks_it(registry, host, progress):
    registry.publish(package("leaf"))
    registry.publish(package("leaf", "", version="0.1.1"))
    source = "registry+https://github.com/rust-lang/crates.io-index"
    lock = f"""version = 3
        [[package]]
        name = "demo"
        version = "0.1.0"
        dependencies = ["leaf"]
        [[package]]
        name = "leaf"
        version = "0.1.0"
        source = "{source}"
    """
    files = package("demo", "pub fn f() { leaf::in_leaf() }", '[dependencies]\nleaf = "0.1"')
    registry.publish(files | {"Cargo.lock": lock})
    assert scanned("demo@0.1.0", host).keys() == {"f"}
    progress.clear()
    assert (scanned("demo@0.1.0", host).keys(), progress) == ({"f"}, [])


def test_features_and_tests(registry, host):
    registry.publish(package("leaf"))
    source = '#[cfg(feature = "x")] pub fn x() {}\n#[cfg(test)] fn helper() { leaf::in_leaf() }'
    registry.publish(
        package("demo", source, '[features]\nx = []\n[dev-dependencies]\nleaf = "0.1"\ngone = "1"')
    )
    assert scanned("demo@0.1.0", host, "--features x").keys() == {"x"}
    assert "helper" in scanned("demo@0.1.0", host, "--tests")


def test_crate_without_a_library(registry, host):
    registry.publish({"Cargo.toml": manifest("tool"), "src/main.rs": "fn main() {}"})
    assert scanned("tool@0.1.0", host) == {"main": "src/main.rs"}


def test_damaged_copy_is_fetched_again(registry, host):
    registry.publish(package("demo", "pub fn good() {}"))
    (open_crate("demo@0.1.0", host=host).root / "src/lib.rs").write_text("pub fn evil() {}")
    assert scanned("demo@0.1.0", host).keys() == {"good"}


@pytest.mark.parametrize(
    "spec", ["demo", "demo@1", "../demo@1.0.0", "demo@1.0.0/..", "-x@1.0.0", "demo@^1.0.0"]
)
def test_malformed_name(spec, host):
    with pytest.raises(RcanaryError, match="does not name a published crate"):
        open_crate(spec, host=host)


@pytest.mark.parametrize("spec", ["demo@9.9.9", "absent@1.0.0"])
def test_crate_that_does_not_exist(spec, registry, host):
    registry.publish(package("demo"))
    with pytest.raises(RcanaryError, match=f"cannot fetch {spec}"):
        open_crate(spec, host=host)
