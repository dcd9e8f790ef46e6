"""The cache saves work, and never gives a stale or partial dump."""

import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from rcanary_ci.cargo.build import build
from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.results import ResultCache
from rcanary_ci.cargo.workspace import open_other_revision, open_workspace
from tests.cargo.projects import built, functions, member, package, snapshot, virtual, write

PAIR = virtual(member("a"), member("b", "pub fn in_b() { a::in_a() }", uses=["a"]))
COPYING_SCRIPT = """fn main() {
    println!("cargo:rerun-if-changed=template.txt");
    std::fs::copy("template.txt", std::env::var("OUT_DIR").unwrap() + "/made.rs").unwrap();
}"""
INCLUDES_MADE = 'include!(concat!(env!("OUT_DIR"), "/made.rs"));'


def defining(name):
    return f"#[macro_export] macro_rules! define {{ () => {{ pub fn {name}() {{}} }} }}"


def compiled(progress):
    names = [line.split()[1] for line in progress if line.startswith(("Checking", "Compiling"))]
    progress.clear()
    return names


def build_in_another_process(root, host):
    script = (
        "import sys, pathlib; from tests.cargo.projects import built; built(pathlib.Path(sys.argv[1]), None)"
    )
    env = {**os.environ, "RCANARY_CACHE_DIR": str(host.cache_dir), "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", script, root], env=env, check=True)


def test_only_what_changed_is_compiled_again(root, host, progress):
    first = built(write(root, PAIR), host)
    assert compiled(progress) == ["a", "b"]
    assert (built(root, host), compiled(progress)) == (first, [])
    write(root, {"b/src/lib.rs": "pub fn renamed() {}"})
    second = built(root, host)
    assert (functions(second, root).keys(), compiled(progress)) == ({"in_a", "renamed"}, ["b"])
    assert second.digest != first.digest


def test_restored_cache_and_fresh_checkout_keep_dependencies_and_digest(root, host, progress, registry):
    registry.publish(package("leaf"))
    files = package("a", more='[dependencies]\nleaf = "0.1"')
    first = built(write(root, files), host)
    archive = shutil.make_archive(str(root.parent / "saved"), "tar", host.cache_dir)
    shutil.rmtree(host.cache_dir)
    shutil.rmtree(root)
    shutil.unpack_archive(archive, host.cache_dir)
    progress.clear()
    assert built(write(root, files), host).digest == first.digest
    assert compiled(progress) == ["a"]


@pytest.mark.parametrize(
    ("files", "edit"),
    [
        (package("a", "pub fn old() {}"), {"src/lib.rs": "pub fn new() {}"}),
        (
            package("a", "d::define!();", '[dependencies]\nd = { path = "d" }')
            | member("d", defining("old")),
            {"d/src/lib.rs": defining("new")},
        ),
        (
            package("a", INCLUDES_MADE) | {"build.rs": COPYING_SCRIPT, "template.txt": "pub fn old() {}"},
            {"template.txt": "pub fn new() {}"},
        ),
        (
            package("a", INCLUDES_MADE)
            | {"build.rs": COPYING_SCRIPT.replace("template", "old")}
            | {f"{name}.txt": f"pub fn {name}() {{}}" for name in ("old", "new")},
            {"build.rs": COPYING_SCRIPT.replace("template", "new")},
        ),
    ],
    ids=["source", "path dependency", "build script's input", "build script"],
)
@pytest.mark.parametrize("flags", ["", "-Zbuild-dir-new-layout"], ids=["old layout", "new layout"])
def test_edit_that_keeps_the_modification_time_is_seen(files, edit, flags, root, host, monkeypatch):
    monkeypatch.setenv("RUSTC_BOOTSTRAP", "1")
    assert functions(built(write(root, files), host, flags), root).keys() == {"old"}
    (path,) = (root / name for name in edit)
    before = path.stat()
    write(root, edit)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert functions(built(root, host, flags), root).keys() == {"new"}


def test_a_file_that_is_saved_while_rustc_runs_is_compiled_again(root, host, monkeypatch):
    editor = """#!/bin/sh
    "$@" || exit
    case "$*" in *dump-mir=*) sleep 0.05; echo 'pub fn new() {}' > src/lib.rs ;; esac
    """
    write(root, package("a", "pub fn old() {}") | {"editor": editor})
    monkeypatch.setenv("RUSTC_WORKSPACE_WRAPPER", str(root / "editor"))
    assert functions(built(root, host), root).keys() == {"new"}


def test_a_file_that_is_saved_after_the_build_is_noticed(root, host):
    inputs = built(write(root, package("a")), host).inputs
    assert inputs.written_since() == []
    write(root, package("a"))
    assert (inputs.written_since(), inputs.changed_since()) == ([root / "src/lib.rs"], [])
    write(root, package("a", ""))
    assert inputs.changed_since() == [root / "src/lib.rs"]


def test_a_link_that_becomes_a_copy_gives_another_digest(root, host):
    write(root, package("a") | {"shared/lib.rs": "pub fn in_a() {}\n"})
    copied = built(root, host)
    (root / "src/lib.rs").unlink()
    (root / "src/lib.rs").symlink_to("../shared/lib.rs")
    assert built(root, host).digest != copied.digest


@pytest.mark.parametrize("pattern", ["*.mir", "expanded.rs", "stamps/*", "liba-*.rmeta", "tools/*", "*"])
@pytest.mark.parametrize("damage", ["delete", "garble"])
def test_damaged_cache_is_rebuilt(pattern, damage, root, host):
    built(write(root, PAIR), host)
    victims = [path for path in host.cache_dir.rglob(pattern) if path.is_file()]
    assert victims
    for path in victims:
        path.unlink() if damage == "delete" else path.write_bytes(b"?" * path.stat().st_size)
    write(root, {"b/src/lib.rs": PAIR["b/src/lib.rs"]})
    result = built(root, host)
    assert (functions(result, root).keys(), result.failures) == ({"in_a", "in_b"}, ())


def test_run_that_ends_before_collecting_leaves_no_stale_dump(root, host, monkeypatch):
    """Only the flags change, so the old stamp still matches the sources."""
    files = package("a", "#[cfg(new)] pub fn new() {}\n#[cfg(not(new))] pub fn old() {}")
    script = 'fn main() { println!("cargo:rerun-if-env-changed=NEW"); if std::env::var("NEW").is_ok() {'
    built(write(root, files | {"build.rs": script + 'println!("cargo:rustc-cfg=new") } }'}), host)
    monkeypatch.setenv("NEW", "1")

    # Cargo does all its work, and then the scan that started it is killed.
    interrupting = f'#!/bin/sh\n{shutil.which("cargo")} "$@"\n[ "$1" != check ] || kill -KILL $PPID\n'
    with monkeypatch.context() as patch, pytest.raises(subprocess.CalledProcessError):
        patch.setenv("PATH", str(write(root.parent / "bin", {"cargo": interrupting})), prepend=os.pathsep)
        build_in_another_process(root, host)
    assert functions(built(root, host), root).keys() == {"new"}


def test_interrupt_leaves_the_tree_as_it_was(root, host):
    def interrupt(line):
        raise KeyboardInterrupt

    before = snapshot(write(root, PAIR))
    with pytest.raises(KeyboardInterrupt):
        built(root, Host(host.cache_dir, interrupt))
    assert snapshot(root) == before
    assert functions(built(root, host), root).keys() == {"in_a", "in_b"}


def test_concurrent_runs_agree(root, host, progress):
    write(root, PAIR)
    with ThreadPoolExecutor() as pool:
        first, *others = pool.map(lambda _: built(root, host), range(3))
    assert others == [first, first]
    assert compiled(progress) == ["a", "b"]


def test_dumps_outlive_a_later_run_while_they_are_being_read(root, host):
    first = built(write(root, package("a")), host)
    build_in_another_process(write(root, package("a", "pub fn later() {}")), host)
    assert functions(first, root).keys() == {"in_a"}


def test_superseded_dumps_are_removed_by_the_next_run(root, host):
    def dumped():
        return sorted(path.name.split(".")[1] for path in host.cache_dir.rglob("*.mir"))

    for name in ("first", "second", "third"):
        build_in_another_process(write(root, package("a", f"pub fn {name}() {{}}")), host)
    assert dumped() == ["second", "third"]
    build_in_another_process(root, host)
    assert dumped() == ["third"]


def test_builds_of_projects_that_are_gone_are_removed(root, host):
    for name in ("gone", "kept"):
        build_in_another_process(write(root / name, package(name)), host)
    shutil.rmtree(root / "gone")
    for marker in host.cache_dir.rglob("project"):
        os.utime(marker, (time.time() - 7200,) * 2)
    built(write(root / "next", package("next")), host)
    assert sorted(path.name[:4] for path in host.cache_dir.glob("*/builds/*")) == ["kept", "next"]


@pytest.mark.parametrize("lock", [None, 'version = 3\n[[package]]\nname = "a"\nversion = "0.0.1"\n'])
def test_tree_is_left_as_it_was(lock, root, host, registry):
    registry.publish(package("leaf"))
    write(root, package("a", more='[dependencies]\nleaf = "0.1"') | ({"Cargo.lock": lock} if lock else {}))
    write(root, {".cargo/config.toml": '[build]\ntarget-dir = "out"\nbuild-dir = "work"'})
    before = snapshot(root)
    first = built(root, host)
    assert snapshot(root) == before
    # The resolution is kept, as a lock file would keep it.
    registry.publish(package("leaf", "does not compile", version="0.1.1"))
    assert built(root, host) == first
    assert snapshot(root) == before


def test_other_revision_reuses_dependencies_and_keeps_its_own_dumps(root, host, progress, registry):
    registry.publish(package("leaf"))
    more = '[dependencies]\nleaf = "0.1"'
    base = write(root.parent / "base", virtual(member("a", "pub fn in_base() {}", more)))
    head = open_workspace(write(root, virtual(member("a", more=more), member("added"))), host=host)
    head_build = build(head)
    progress.clear()
    assert functions(build(open_other_revision(head, base)), base) == {"in_base": "a/src/lib.rs"}
    assert compiled(progress) == ["a"]
    assert (build(head), compiled(progress)) == (head_build, [])
    assert functions(head_build, root).keys() == {"in_a", "in_added"}


def test_result_cache_reads_damage_as_a_miss(tmp_path):
    cache = ResultCache(tmp_path)
    cache.put("../key", "résultat \udc80")
    assert (cache.get("../key"), cache.get("other")) == ("résultat \udc80", None)
    (file,) = (path for path in tmp_path.rglob("*") if path.is_file())
    file.write_bytes(file.read_bytes()[:-1])
    assert cache.get("../key") is None
    unwritable = ResultCache(file)
    unwritable.put("key", "text")
    assert unwritable.get("key") is None


def test_chores_are_done_only_while_a_member_compiles(root, host, tmp_path):
    gate = tmp_path / "gate"
    waits = (
        f'#!/bin/sh\ncase $* in *dump-mir*) until [ -e "{gate}" ]; do sleep 0.02; done ;; esac\nexec "$@"\n'
    )
    config = '[build]\nrustc-workspace-wrapper = "./waits"'
    write(root, package("a") | {".cargo/config.toml": config, "waits": waits})
    workspace = open_workspace(root, host=host)
    assert functions(build(workspace, chores=[gate.touch]), root).keys() == {"in_a"}
    gate.unlink()
    build(workspace, chores=[gate.touch])
    assert not gate.exists()
