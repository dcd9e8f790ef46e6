"""Compares the verdicts on the corpus and on `lost-free`'s changes under other compilers with the default's.

Run `python -m tests.cargo.compilers TOOLCHAIN...` with rustup names or toolchain folders.
"""

import argparse
import re
import sys
import tempfile
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

from benchmarks.corpus import load_cases
from rcanary_ci.analysis.comparison.pairing import Touched
from rcanary_ci.analysis.lost_frees import find_lost_frees
from rcanary_ci.analysis.settings import Settings
from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.options import BuildOptions
from rcanary_ci.cargo.toolchain import Toolchain
from rcanary_ci.scan import ScanRequest, scan
from tests.analysis.comparison.test_lost_free import CHANGES, edited
from tests.cargo.projects import package, write
from tests.mir.compile import CompileError, compile_program

# An old rustc has much that the cases use, such as `black_box`, behind gates. Scans allow gates.
_SYNTAX_GATES = {"let_else", "raw_ref_op", "inline_const"}
_LIBRARY_GATE = re.compile(r"use of unstable library feature .(\w+)")
# 1.63 has C's types only under their older path.
_C_TYPE = re.compile(r"\bstd::ffi::(?=c_)")
_FFI_GROUP = re.compile(r"\buse std::ffi::\{([\w, ]*\w)\};")
# And it has no literal for a C string.
_C_STRING = re.compile(r'(?<![\w"])c"([^"\\\n]*)"')
_FROM_BYTES = r'(unsafe { std::ffi::CStr::from_bytes_with_nul_unchecked(b"\1\\0") })'
_CHECK = "src/lib.rs --crate-type=lib --edition=2021 --emit=metadata --error-format=short --cap-lints=allow"


def _portable(source):
    def one_by_one(group):
        return " ".join(f"use std::ffi::{name.strip()};" for name in group[1].split(","))

    return _C_STRING.sub(_FROM_BYTES, _C_TYPE.sub("std::os::raw::", _FFI_GROUP.sub(one_by_one, source)))


class Corpus:
    """The cases as modules of one library, which costs one compilation instead of hundreds."""

    def __init__(self, folder, only="*"):
        self._folder = folder
        cases = load_cases(only=only)
        self.modules = {
            re.sub(r"\W", "_", case.name.removesuffix(".rs")): _portable(case.unmarked) for case in cases
        }

    def verdicts(self, toolchain=None):
        """The findings and skipped functions of each case that the toolchain compiles."""
        found = {name: [] for name in self._write_those_that_compile(toolchain)}
        host = Host(cache_dir=self._folder / "cache")
        report = scan(ScanRequest(path=self._folder, build=BuildOptions(toolchain=toolchain), host=host))
        assert report.complete
        outcomes = [(f.source.span, f"{f.level} {f.rule}") for f in report.findings]
        outcomes += [(gap.span, f"skipped: {gap.reason}") for gap in report.coverage.skipped]
        for span, outcome in sorted(outcomes):
            found[Path(span.path).stem].append((span.line, outcome))
        return found

    def _write_those_that_compile(self, toolchain):
        names, gates = sorted(self.modules), _SYNTAX_GATES
        write(self._folder, {f"src/{name}.rs": self.modules[name] for name in names})
        while True:
            lines = [f"#![feature({', '.join(sorted(gates))})]", *(f"mod {name};" for name in names)]
            write(self._folder, package("corpus", "\n".join(lines)))
            done = Toolchain(self._folder, toolchain).rustc(_CHECK.split(), {"RUSTC_BOOTSTRAP": "1"})
            if done.status == 0:
                return names
            if more := set(_LIBRARY_GATE.findall(done.stderr)) - gates:
                gates = gates | more
                continue
            rejected = set(re.findall(r"^src/(\w+)\.rs:\d+:\d+: error", done.stderr, re.MULTILINE))
            assert rejected.intersection(names), done.stderr
            names = [name for name in names if name not in rejected]


class Changes:
    """The cases of `lost-free`, each a base and a head."""

    def __init__(self, folder, only="*"):
        self._folder = folder
        self.revisions = {
            change.id: (_portable(change.values[0]), _portable(edited(change.values[0], change.values[2])))
            for change in CHANGES
            if fnmatch(change.id, only)
        }

    def verdicts(self, toolchain=None):
        """The lost frees and undecided functions of each change that the toolchain compiles."""
        rustc = self._rustc(toolchain)

        @cache
        def touched(source):
            program = compile_program(source, Path(tempfile.mkdtemp(dir=self._folder)), rustc=rustc)
            return Touched(program, program.functions(), program.type_names("app-lib"))

        found = {}
        for name, revisions in self.revisions.items():
            try:
                base, head = map(touched, revisions)
            except CompileError:
                continue
            result = find_lost_frees(base, head, lambda old, new: old.line == new.line, Settings())
            outcomes = [
                (lost.was.line if lost.was else 0, "note" if lost.doubt else "warning")
                for lost in result.found
            ]
            found[name] = sorted(outcomes + [(gap.span.line, "undecided") for gap in result.undecided])
        return found

    def _rustc(self, toolchain):
        """A folder's own `rustc` may be a launcher, without which the one in its sysroot does not start."""
        if not toolchain or "/" not in toolchain:
            toolchain = Toolchain(self._folder, toolchain).rustc(["--print=sysroot"]).stdout.strip()
        return Path(toolchain, "bin/rustc").absolute()


def differences(found, expected):
    return {name: (found[name], expected[name]) for name in found if found[name] != expected[name]}


def _agrees(toolchain, kind, found, expected):
    differing = differences(found, expected)
    for name, (theirs, usual) in differing.items():
        print(f"{name}: {theirs} instead of {usual}")
    print(f"{toolchain}: {len(found)} of {len(expected)} {kind} compile, and {len(differing)} differ")
    return bool(found) and not differing


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.cargo.compilers", description=__doc__)
    parser.add_argument("toolchains", nargs="+", metavar="TOOLCHAIN")
    parser.add_argument("--only", default="*", metavar="GLOB", help="the cases with such a name")
    arguments = parser.parse_args()
    status = 0
    with tempfile.TemporaryDirectory() as folder:
        for kind, name in ((Corpus, "cases"), (Changes, "changes")):
            cases = kind(Path(folder), arguments.only)
            expected = cases.verdicts()
            for toolchain in arguments.toolchains if expected else ():
                status |= not _agrees(toolchain, name, cases.verdicts(toolchain), expected)
    return status


if __name__ == "__main__":
    sys.exit(main())
