"""Compares the corpus's verdicts under other compilers with those under the default one.

Run `python -m tests.cargo.compilers TOOLCHAIN...` with rustup names or toolchain folders.
"""

import argparse
import re
import sys
import tempfile
from pathlib import Path

from benchmarks.corpus import load_cases
from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.options import BuildOptions
from rcanary_ci.cargo.toolchain import Toolchain
from rcanary_ci.scan import ScanRequest, scan
from tests.cargo.projects import package, write

# rustc 1.63 has `black_box`, which nearly every case uses, and more behind gates. Scans allow gates.
_GATES = """#![feature(bench_black_box, let_else, once_cell, raw_ref_op, slice_ptr_len)]
#![feature(local_key_cell_methods, inline_const, map_first_last, const_btree_new, new_uninit)]
#![feature(strict_provenance, pointer_is_aligned, mixed_integer_ops)]
"""
# It also has C's types only under their older path.
_C_TYPE = re.compile(r"^use std::ffi::(?:c_\w+|\{.*c_.*\});", re.MULTILINE)
_BOTH_PATHS = "use std::{ffi::*, os::raw::*};"
# And it has no literal for a C string.
_C_STRING = re.compile(r'(?<![\w"])c"([^"\\\n]*)"')
_FROM_BYTES = r'(unsafe { std::ffi::CStr::from_bytes_with_nul_unchecked(b"\1\\0") })'
_CHECK = "src/lib.rs --crate-type=lib --edition=2021 --emit=metadata --error-format=short --cap-lints=allow"


def _portable(source):
    return _C_STRING.sub(_FROM_BYTES, _C_TYPE.sub(_BOTH_PATHS, source))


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
        names = sorted(self.modules)
        write(self._folder, {f"src/{name}.rs": self.modules[name] for name in names})
        while True:
            write(self._folder, package("corpus", _GATES + "".join(f"mod {name};\n" for name in names)))
            done = Toolchain(self._folder, toolchain).rustc(_CHECK.split(), {"RUSTC_BOOTSTRAP": "1"})
            if done.status == 0:
                return names
            rejected = set(re.findall(r"^src/(\w+)\.rs:\d+:\d+: error", done.stderr, re.MULTILINE))
            assert rejected.intersection(names), done.stderr
            names = [name for name in names if name not in rejected]


def differences(found, expected):
    return {name: (found[name], expected[name]) for name in found if found[name] != expected[name]}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.cargo.compilers", description=__doc__)
    parser.add_argument("toolchains", nargs="+", metavar="TOOLCHAIN")
    parser.add_argument("--only", default="*", metavar="GLOB", help="the cases with such a name")
    arguments = parser.parse_args()
    status = 0
    with tempfile.TemporaryDirectory() as folder:
        corpus = Corpus(Path(folder), arguments.only)
        expected = corpus.verdicts()
        for toolchain in arguments.toolchains:
            found = corpus.verdicts(toolchain)
            differing = differences(found, expected)
            for name, (theirs, usual) in differing.items():
                print(f"{name}: {theirs} instead of {usual}")
            print(f"{toolchain}: {len(found)} of {len(expected)} cases compile, and {len(differing)} differ")
            status |= bool(differing)
    return status


if __name__ == "__main__":
    sys.exit(main())
