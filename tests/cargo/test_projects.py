"""Each kind of project builds, and its functions are dumped under the right paths."""

import shutil

import pytest

from rcanary_ci.cargo import wrapper
from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.workspace import open_workspace
from rcanary_ci.errors import RcanaryError
from rcanary_ci.mir.ir.printer import show_body
from rcanary_ci.mir.load import load_program
from tests.cargo.projects import built, functions, manifest, member, package, virtual, write

GENERATOR = """fn main() {
    let out = std::env::var("OUT_DIR").unwrap();
    std::fs::write(format!("{out}/made.rs"), "pub fn generated() {}").unwrap();
}"""
MACRO = """use proc_macro::TokenStream;
#[proc_macro]
pub fn make(_: TokenStream) -> TokenStream {
    println!("a macro may print {{ anything");
    "pub struct Made(pub u8); pub fn from_macro() {}".parse().unwrap()
}"""
ONLY_WITH_CFG = "#[cfg(chosen)] pub fn chosen() {}"
CHOOSING_WRAPPER = '#!/bin/sh\nexec "$@" --cfg chosen\n'

KINDS = {
    "virtual workspace": (
        virtual(member("a"), member("b", uses=["a"])),
        {"in_a": "a/src/lib.rs", "in_b": "b/src/lib.rs"},
    ),
    "root package whose default members leave one out": (
        package("top", more='[workspace]\nmembers = ["a"]\ndefault-members = ["."]') | member("a"),
        {"in_top": "src/lib.rs", "in_a": "a/src/lib.rs"},
    ),
    "path dependency that is no member": (
        package("top", "pub fn top() { a::in_a() }", '[dependencies]\na = { path = "a" }') | member("a"),
        {"top": "src/lib.rs"},
    ),
    "no_std": (package("a", "#![no_std]\npub fn bare() {}"), {"bare": "src/lib.rs"}),
    "cdylib": (package("a", more='[lib]\ncrate-type = ["cdylib", "staticlib"]'), {"in_a": "src/lib.rs"}),
    **{
        f"edition {year}": (package("a", edition=year), {"in_a": "src/lib.rs"})
        for year in ("2015", "2018", "2021", "2024")
    },
    "two targets of one name": (
        package("a") | {"src/main.rs": "fn main() { a::in_a() }"},
        {"in_a": "src/lib.rs", "main": "src/main.rs"},
    ),
    "denied warnings": (
        package("a", "#![deny(warnings)]\nfn unused() {}", '[lints.rust]\nmissing_docs = "forbid"'),
        {"unused": "src/lib.rs"},
    ),
    "rustflags in the configuration": (
        package("a", ONLY_WITH_CFG)
        | {".cargo/config.toml": '[build]\nrustflags = ["--cfg", "chosen"]\n[term]\nquiet = true'},
        {"chosen": "src/lib.rs"},
    ),
    **{
        f"{key} in the configuration": (
            package("a", ONLY_WITH_CFG)
            | {".cargo/config.toml": f'[build]\n{key} = "tools/wrap"', "tools/wrap": CHOOSING_WRAPPER},
            {"chosen": "src/lib.rs"},
        )
        for key in ("rustc-wrapper", "rustc-workspace-wrapper")
    },
    "a function named like the pass": (package("a", "pub fn built() {}"), {"built": "src/lib.rs"}),
    "no functions": (package("a", "pub struct Empty;"), {}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_kind_of_project(kind, root, host):
    files, expected = KINDS[kind]
    result = built(write(root, files), host)
    assert functions(result, root) == expected
    assert not result.failures


def test_nested_workspaces_are_scanned_apart(root, host):
    write(root, virtual(member("outer"), more='exclude = ["fuzz"]'))
    write(root / "fuzz", virtual(member("inner")))
    assert functions(built(root, host), root) == {"in_outer": "outer/src/lib.rs"}
    assert functions(built(root / "fuzz", host), root) == {"in_inner": "fuzz/inner/src/lib.rs"}


def test_crate_in_a_subfolder_with_an_odd_name(root, host):
    odd = "it's a $(folder) é"
    write(root, package("a", "mod m;", at=odd) | {f"{odd}/src/m.rs": "pub fn f() {}"})
    result = built(root / odd / "Cargo.toml", Host(cache_dir=host.cache_dir / odd))
    assert functions(result, root) == {"f": f"{odd}/src/m.rs"}


def test_linked_sources_go_by_their_real_path_unless_it_is_outside(root, host, tmp_path):
    write(root, package("a", "mod file; mod folder; mod far;"))
    write(root / "shared", {"file.rs": "fn linked() {}", "up.rs": "fn above() {}"})
    write(root / "shared/folder", {"mod.rs": '#[path = "../up.rs"] mod up;'})
    write(tmp_path, {"far.rs": "fn outside() {}"})
    links = {"file.rs": "../shared/file.rs", "folder": "../shared/folder", "far.rs": "../../far.rs"}
    for name, target in links.items():
        (root / "src" / name).symlink_to(target)
    result = built(root, host)
    expected = {"linked": "shared/file.rs", "above": "shared/up.rs", "outside": "src/far.rs"}
    assert functions(result, root) == expected
    assert set(expected.values()) <= set(load_program(result.dumps, root).sources())


def test_member_outside_the_workspace_root(root, host):
    write(
        root, {"top/Cargo.toml": '[workspace]\nmembers = ["../a"]'} | member("a", more='workspace = "../top"')
    )
    assert functions(built(root / "top", host), root) == {"in_a": "a/src/lib.rs"}


def test_generated_code_is_dumped_and_the_build_script_is_not(root, host):
    source = 'include!(concat!(env!("OUT_DIR"), "/made.rs"));'
    result = built(write(root, package("a", source) | {"build.rs": GENERATOR}), host)
    assert functions(result, root).keys() == {"generated"}
    assert {source.name for dump in result.dumps for source in dump.sources} == {"lib.rs", "made.rs"}


def test_proc_macro_member_and_its_output(root, host):
    files = virtual(
        member("base"),
        member("mac", MACRO, "[lib]\nproc-macro = true", uses=["base"]),
        member("user", "mac::make!();", uses=["mac", "base"]),
    )
    result = built(write(root, files), host)
    assert {"make", "from_macro", "in_base"} <= functions(result, root).keys()
    base, macro, user = result.dumps
    assert user.dependencies == {"base": base.key, "mac": macro.key}
    assert "pub struct Made" in user.expanded.read_text()
    assert "anything" not in user.expanded.read_text()


def test_renamed_dependency_is_known_by_its_new_name(root, host):
    renamed = '[dependencies]\nalias = { package = "a-b", path = "../a-b" }'
    first, second = built(write(root, virtual(member("a-b", ""), member("c", more=renamed))), host).dumps
    assert (first.name, second.dependencies) == ("a_b", {"alias": first.key})


def test_rustflags_are_obeyed_but_cannot_hide_bodies(root, host, monkeypatch, tmp_path):
    monkeypatch.setenv("RUSTFLAGS", f"--cfg chosen -D warnings -C incremental={tmp_path}/state")
    built(write(root, package("a", ONLY_WITH_CFG)), host)
    write(root, package("a", ONLY_WITH_CFG + "\nfn added() {}"))
    assert functions(built(root, host), root).keys() == {"chosen", "added"}


@pytest.mark.parametrize("flags", ["--remap-path-prefix=src=lib", "--remap-path-prefix src=lib", "@flags"])
def test_remapped_paths_do_not_hide_where_a_function_is(flags, root, host, monkeypatch):
    monkeypatch.setenv("RUSTFLAGS", flags)
    write(root, package("a") | {"flags": "--remap-path-prefix\r\nsrc=lib"})
    assert functions(built(root, host), root) == {"in_a": "src/lib.rs"}


def test_an_argument_file_is_an_input(root, host, monkeypatch):
    monkeypatch.setenv("RUSTFLAGS", "@flags")
    write(root, package("a", ONLY_WITH_CFG + "\nfn always() {}") | {"flags": "--cfg\nother\n"})
    assert functions(built(root, host), root).keys() == {"always"}
    write(root, {"flags": "--cfg\nchosen\n"})
    assert functions(built(root, host), root).keys() == {"always", "chosen"}


def test_cargo_may_put_all_arguments_in_a_file(root, host, monkeypatch):
    # As it does when they are too long for a command line.
    rewrite = '#!/bin/sh\nours=$1 rustc=$2\nshift 2\nprintf "%s\\n" "$@" >list\nexec "$ours" "$rustc" @list'
    real = shutil.which("cargo")
    cargo = f"""#!/bin/sh
    [ "$1" = check ] && export RUSTC_WRAPPER={root / "rewrite"}
    exec {real} "$@" """
    write(root, package("a") | {"rewrite": rewrite, "bin/cargo": cargo})
    monkeypatch.setenv("PATH", str(root / "bin"), prepend=":")
    assert functions(built(root, host), root).keys() == {"in_a"}


@pytest.mark.parametrize(
    ("files", "flags"),
    [
        ({".cargo/config.toml": 'include = [{ path = "more.toml" }]'}, ""),
        ({}, "--config .cargo/more.toml"),
        ({}, "--config 'build.rustc-wrapper=\"./choose\"' --config 'build.build-dir=\"elsewhere\"'"),
    ],
    ids=["include", "file", "value"],
)
def test_a_wrapper_is_chained_wherever_it_is_configured(files, flags, root, host):
    choose = {
        "choose": '#!/bin/sh\nexec "$@" --cfg chosen',
        ".cargo/more.toml": 'build.rustc-wrapper = "./choose"',
    }
    write(root, package("a", ONLY_WITH_CFG) | choose | files)
    assert functions(built(root, host, flags), root).keys() == {"chosen"}
    assert not (root / "elsewhere").exists()


@pytest.mark.parametrize("flags", ["", "-Zbuild-dir-new-layout"], ids=["old layout", "new layout"])
def test_a_cdylib_that_a_build_script_uses(flags, root, host, monkeypatch):
    monkeypatch.setenv("RUSTC_BOOTSTRAP", "1")
    user = member("a", more='[build-dependencies]\nb = { path = "../b" }') | {"a/build.rs": "fn main() {}"}
    result = built(
        write(root, virtual(user, member("b", more='[lib]\ncrate-type = ["cdylib", "rlib"]'))), host, flags
    )
    assert (functions(result, root).keys(), result.failures) == ({"in_a", "in_b"}, ())
    assert result.inputs.tools == {root / "b": {root / "b/src/lib.rs"}}


def test_compiler_cache_cannot_answer_in_place_of_our_wrapper(root, host, monkeypatch):
    cache = '#!/bin/sh\ncase $1 in *rustc) exec "$@" ;; esac\nshift\nexec "$@"\n'
    write(root, package("a") | {"cache": cache})
    monkeypatch.setenv("RUSTC_WRAPPER", str(root / "cache"))
    assert functions(built(root, host), root).keys() == {"in_a"}


def test_build_scripts_see_a_stable_compiler(root, host):
    probe = """use std::env::{var, var_os};
    fn main() {
        assert!(var_os("RUSTC_BOOTSTRAP").is_none() && option_env!("RUSTC_BOOTSTRAP").is_none());
        let version = |c: &mut std::process::Command| c.arg("-Zunstable-options").arg("-V").status().unwrap();
        let (wrapper, rustc) = (var("RUSTC_WORKSPACE_WRAPPER").unwrap(), var("RUSTC").unwrap());
        let plain = version(&mut std::process::Command::new(&rustc));
        assert_eq!(version(std::process::Command::new(wrapper).arg(rustc)), plain);
    }"""
    assert not built(write(root, package("a") | {"build.rs": probe}), host).failures


def test_missing_system_library_points_to_apt_packages(root, host):
    script = 'fn main() { panic!("pkg-config cannot find libabsent") }'
    with pytest.raises(RcanaryError, match="its build script failed") as error:
        built(write(root, package("a") | {"build.rs": script}), host)
    assert "libabsent" in error.value.detail
    assert "apt-packages" in error.value.hint


def test_checks_that_only_add_panic_edges_are_off_unless_asked_for(root, host, monkeypatch):
    source = "pub fn add(a: u8) -> u8 { a + 1 }\n#[cfg(debug_assertions)] pub fn debug_only() {}"
    (dump,) = built(write(root, package("a", source)), host).dumps
    (body,) = dump.mir_dir.iterdir()
    assert "overflow" not in body.read_text().lower()
    monkeypatch.setenv("CARGO_PROFILE_DEV_DEBUG_ASSERTIONS", "true")
    assert "debug_only" in functions(built(root, host), root)


def test_features_and_targets_choose_the_code(root, host):
    more = '[features]\ndefault = ["d"]\nd = []\nx = []\n[[bin]]\nname = "tool"\nrequired-features = ["x"]'
    files = {
        "Cargo.toml": manifest("a", more),
        "src/lib.rs": '#[cfg(feature = "d")] mod d; #[cfg(feature = "x")] mod x; #[cfg(test)] fn unit() {}',
        **{f"src/{name}.rs": f"pub fn {name}() {{}}" for name in "dx"},
        "src/bin/tool.rs": "fn main() {}",
        "tests/outer.rs": "fn outer() {}",
        "examples/shown.rs": "fn main() {} fn shown() {}",
    }
    write(root, files)
    default = built(root, host)
    assert {source.name for dump in default.dumps for source in dump.sources} == {"lib.rs", "d.rs"}
    assert default.left_out == ("binary `tool` of `a` needs the features x",)
    assert functions(built(root, host, "--no-default-features -F x"), root).keys() == {"x", "main"}
    with_tests = built(root, host, "--tests")
    assert [dump.key for dump in with_tests.dumps] == ["a/lib/a", "a/lib/a/test", "a/test/outer"]
    assert {"unit", "outer", "shown"} <= functions(built(root, host, "--all-targets"), root).keys()
    assert built(root, host).digest == default.digest


def test_explicit_target_platform(root, host):
    triple = open_workspace(write(root, package("a")), host=host).toolchain.host_triple
    assert functions(built(root, host, f"--target {triple}"), root).keys() == {"in_a"}


def test_threads_change_nothing_and_a_fault_of_theirs_is_survived(root, host, monkeypatch):
    source = "".join(f'pub fn f{n}() -> &\'static str {{ "text {n}" }}\n' for n in range(40))
    fault = '[ -z "$CRASH" ] || { echo >>"$CRASH"; exit 101; }'
    crashes = f'#!/bin/sh\ncase $* in *-Zthreads*) {fault} ;; esac\nexec "$@"\n'
    config = '[build]\nrustc-workspace-wrapper = "./crashes"'
    crash, results = root.parent / "crashed", []
    for threads, marker in (("1", ""), ("2", ""), ("2", str(crash))):
        monkeypatch.setenv("RCANARY_RUSTC_THREADS", threads)
        monkeypatch.setenv("CRASH", marker)
        write(root, package("a", source) | {".cargo/config.toml": config, "crashes": crashes})
        result = built(root, host)
        program = load_program(result.dumps, root)
        results.append((result.digest, [show_body(program.body(each)) for each in program.functions()]))
    assert results[0] == results[1] == results[2] and len(results[0][1]) == 40
    assert crash.read_text() == "\n"


@pytest.mark.parametrize(
    ("rustc", "members", "threads"), [((1, 95), 1, 4), ((1, 95), 4, 4), ((1, 95), 5, 1), ((1, 94), 1, 1)]
)
def test_threads_are_used_only_where_cores_can_be_idle(monkeypatch, rustc, members, threads):
    monkeypatch.delenv("RCANARY_RUSTC_THREADS", raising=False)
    monkeypatch.setattr(wrapper, "cores", lambda: 4)
    assert wrapper.rustc_threads(rustc, members) == threads
