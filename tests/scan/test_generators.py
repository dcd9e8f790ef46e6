"""A change to what generates code is a change to that code."""

import os

import pytest

from rcanary_ci.report.sarif import render_sarif
from tests.support.repo import Repo, manifest
from tests.support.rust import functions, leaking, sound

FREE = "drop(unsafe { Box::from_raw(p) });"
CODE = f"pub fn made() {{ let p = Box::into_raw(Box::new(1u8)); {FREE} }}"
TEMPLATE = f'pub const TEXT: &str = "{CODE}";'
INCLUDES = 'include!(concat!(env!("OUT_DIR"), "/made.rs"));'
WRITES = 'fn main() {{ std::fs::write(std::env::var("OUT_DIR").unwrap() + "/made.rs", {}).unwrap(); {} }}'
WATCH = 'println!("cargo:rerun-if-changed={}");'
MACRO = "#[proc_macro] pub fn make(_: proc_macro::TokenStream) -> proc_macro::TokenStream {{ {} }}"
READS = """let path = std::env::var("CARGO_MANIFEST_DIR").unwrap() + "/made." + "spec";
    let code = std::fs::read_to_string(&path).unwrap();
    format!("const _: &str = include_str!({path:?}); {code}").parse().unwrap()"""
HELPER = {"helper/Cargo.toml": manifest("helper"), "helper/src/lib.rs": TEMPLATE}


def scripted(text, then="", more=""):
    script = WRITES.format(text, then or WATCH.format("build.rs"))
    return {"Cargo.toml": manifest(more=more), "src/lib.rs": INCLUDES + sound("kept"), "build.rs": script}


def expanded(body, more=""):
    return {
        "Cargo.toml": manifest(more='[dependencies]\nmaker = { path = "maker" }\n[workspace]'),
        "src/lib.rs": "maker::make!();",
        "maker/Cargo.toml": manifest("maker", f"[lib]\nproc-macro = true\n{more}"),
        "maker/src/lib.rs": MACRO.format(body),
    }


CASES = {
    "module of a script": (
        scripted('{ #[path = "template.rs"] mod t; t::TEXT }') | {"template.rs": TEMPLATE},
        "template.rs",
    ),
    "text that a script includes": (scripted('include_str!("SPEC.md")') | {"SPEC.md": CODE}, "SPEC.md"),
    "Rust that a script reads": (
        scripted('std::fs::read("in/a.rs").unwrap()', WATCH.format("in")) | {"in/a.rs": CODE},
        "in/a.rs",
    ),
    "library of a script": (
        scripted("helper::TEXT", more='[build-dependencies]\nhelper = { path = "helper" }') | HELPER,
        "helper/src/lib.rs",
    ),
    "library of a macro": (
        expanded("helper::TEXT.parse().unwrap()", '[dependencies]\nhelper = { path = "../helper" }') | HELPER,
        "helper/src/lib.rs",
    ),
    "file that a macro reads": (expanded(READS) | {"made.spec": CODE}, "made.spec"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_leak_that_a_generator_gains_is_new(case, tmp_path):
    files, edited = CASES[case]
    repo = Repo(tmp_path, files)
    repo.replace(edited, FREE, "")
    (finding,) = repo.scan().new
    assert functions([finding]) == ["made"]
    assert case == "file that a macro reads" or finding.cause.span.path == edited


def test_generated_code_is_left_alone_by_a_change_that_its_script_does_not_read(tmp_path):
    repo = Repo(tmp_path, scripted(f'"{CODE.replace(FREE, "")}"'))
    repo.write({"src/lib.rs": INCLUDES + sound("kept") + leaking("added")})
    report = repo.scan()
    assert (report.coverage.in_scope, functions(report.findings), report.fixed) == (1, ["added"], ())
    repo.restore()

    repo.replace("build.rs", "fn main() {", "fn main() { let _other = 1;")
    report = repo.scan()
    assert (functions(report.existing), report.new, report.fixed) == (["made"], (), ())
    assert report.not_analysed == ()
    sarif = render_sarif(report)
    assert '"app/OUT_DIR/made.rs"' in sarif and os.environ["RCANARY_CACHE_DIR"] not in sarif


def test_a_script_that_watches_nothing_reads_the_sources_only_if_it_names_them(tmp_path):
    reads = 'if std::fs::read_to_string("src/lib.rs").unwrap().contains("fn added") { LEAKS } else { FREES }'
    reads = reads.replace("LEAKS", f'"{CODE.replace(FREE, "")}"').replace("FREES", f'"{CODE}"')
    for name, text, new in (("reads", reads, ["made"]), ("plain", f'"{CODE}"', [])):
        repo = Repo(tmp_path / name, scripted(text, then=";"))
        repo.write({"src/lib.rs": INCLUDES + sound("kept") + sound("added"), "tests/a.rs": "fn a() {}"})
        report = repo.scan()
        assert (functions(report.new), report.coverage.in_scope) == (new, 1 + len(new))
