"""Kinds of project, and what it costs when one cannot be run: a reason, and never a finding or the scan."""

import ctypes
import json
import os
import struct
import subprocess
import sys

import pytest

from rcanary_ci.cargo.options import BuildOptions
from rcanary_ci.report.finding import RUN_RULES
from rcanary_ci.report.rules import RULES
from rcanary_ci.scan import ScanRequest, scan
from tests.support.repo import manifest, write_files

FORGETS = "pub fn lose(text: String) {\n    let _ = Box::into_raw(Box::new(text));\n}\n"


def scanned(folder, files, more="", **request):
    write_files(folder, {"Cargo.toml": manifest(more=more), **files})
    return scan(ScanRequest(folder, jobs=1, **{"reproduce": "auto", **request}))


def evidence(report):
    return [(finding.rule, finding.evidence) for finding in report.findings]


def test_a_no_std_cdylib_with_a_feature_and_a_build_script_is_run(tmp_path):
    source = (
        '#![no_std]\nextern crate alloc;\nextern crate std;\n#[cfg(feature = "on")]\n'
        'include!(concat!(env!("OUT_DIR"), "/empty.rs"));\n#[cfg(feature = "on")]\n'
        "pub fn lose(text: alloc::string::String) {\n"
        "    let _ = alloc::boxed::Box::into_raw(text.into_boxed_str());\n}\n"
    )
    script = 'fn main() { std::fs::write(std::env::var("OUT_DIR").unwrap() + "/empty.rs", "").unwrap() }'
    more = '[lib]\ncrate-type = ["cdylib"]\n[features]\non = []\n[profile.dev]\npanic = "abort"'
    report = scanned(
        tmp_path, {"src/lib.rs": source, "build.rs": script}, more, build=BuildOptions(features=("on",))
    )
    assert evidence(report) == [("orphan-object", "run")]


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"src/main.rs": FORGETS + "fn main() { lose(String::from('a')) }"}, "it has no library to call"),
        ({"src/lib.rs": FORGETS.replace("pub ", "pub(crate) ")}, "no call of its safe public API"),
        ({"src/lib.rs": FORGETS + '#[link(name = "rcanary_absent")]\nextern "C" {}'}, "do not compile"),
    ],
    ids=["a binary", "no public function", "a missing C library"],
)
def test_what_cannot_be_run_keeps_its_findings_and_gets_a_reason(tmp_path, files, reason):
    report = scanned(tmp_path, files)
    assert evidence(report) == [("orphan-object", "path")]
    assert reason in report.runs.reasons[0] and report.runs.unreached


def test_a_constructor_is_confined_too_and_may_end_the_driver(tmp_path):
    written = tmp_path / "written"
    constructor = (
        f'extern "C" fn early() {{ '
        f'if std::fs::write({json.dumps(str(written))}, "").is_err() {{ std::process::abort() }} }}\n'
        '#[used]\n#[link_section = ".init_array"]\nstatic EARLY: extern "C" fn() = early;\n'
    )
    report = scanned(tmp_path / "app", {"src/lib.rs": FORGETS + constructor})
    assert not written.exists() and evidence(report) == [("orphan-object", "path")]
    assert report.runs.reasons == ("`app` was not run: its driver ended the process before it made a call",)


def without_landlock():
    """Makes the kernel answer as one that has none."""
    landlock, enosys, allow = 444, 0x00050026, 0x7FFF0000
    rules = [(0x20, 0, 0, 0), (0x15, 0, 1, landlock), (0x06, 0, 0, enosys), (0x06, 0, 0, allow)]
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *rule) for rule in rules))
    libc = ctypes.CDLL(None)
    assert (
        libc.prctl(38, 1, 0, 0, 0)
        == libc.prctl(22, 2, struct.pack("HP", len(rules), ctypes.addressof(code)))
        == 0
    )


def test_without_a_sandbox_nothing_runs_and_the_report_says_so(tmp_path):
    write_files(tmp_path, {"Cargo.toml": manifest(), "src/lib.rs": FORGETS})
    command = [sys.executable, "-m", "rcanary_ci", "scan", tmp_path, "--format=json", "--repairs=never"]
    report = json.loads(
        subprocess.run(command, capture_output=True, preexec_fn=without_landlock, check=False).stdout
    )
    assert report["runs"]["sequences"] == 0 and "there is no sandbox" in report["runs"]["reasons"][0]
    assert [finding["reproduction"] for finding in report["findings"]] == [None]


def test_the_examples_of_the_rules_are_reported_and_their_repairs_are_not(tmp_path):
    modules = {
        f"{rule.replace('-', '_')}_{kind}": getattr(RULES[rule], kind)
        for rule in RUN_RULES
        for kind in ("leak", "repair")
    }
    files = {f"src/{name}.rs": text for name, text in modules.items()}
    report = scanned(
        tmp_path,
        {**files, "src/lib.rs": "".join(f"pub mod {name};\n" for name in modules)},
        reproduce="always",
    )
    assert sorted((each.source.span.path, each.rule, each.level) for each in report.findings) == [
        (f"src/{rule.replace('-', '_')}_leak.rs", rule, RULES[rule].level) for rule in sorted(RUN_RULES)
    ]


@pytest.mark.skipif("RCANARY_OLD_RUST" not in os.environ, reason="RCANARY_OLD_RUST names an older toolchain")
def test_an_older_compiler_runs_too(tmp_path):
    options = BuildOptions(toolchain=os.environ["RCANARY_OLD_RUST"])
    report = scanned(
        tmp_path, {"src/lib.rs": RULES["reproduced-leak"].leak}, build=options, reproduce="always"
    )
    assert evidence(report) == [("reproduced-leak", "run")], report.runs
