"""Check that the processor time of `rcanary fix` grows no faster than the number of leaks in a file."""

import argparse
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.scanner import command

_LEAK = """\
pub fn f{0}(text: &str) -> usize {{
    let pointer = Box::into_raw(Box::new(text.to_owned()));
    unsafe {{ &*pointer }}.len() + {0}
}}
"""
_FACTOR = 4
_NOISE = 1.25


def seconds_to_fix(leaks: int) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        library = Path(scratch, "src/lib.rs")
        library.parent.mkdir()
        library.write_text("".join(map(_LEAK.format, range(leaks))))
        Path(scratch, "Cargo.toml").write_text(
            '[package]\nname = "many"\nversion = "0.1.0"\nedition = "2021"\n'
        )
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([*command(), "fix", "--quiet", "--reproduce=never", scratch], check=True)
        return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fix_scaling", description=__doc__)
    parser.add_argument("--leaks", type=int, default=100)
    leaks = parser.parse_args().leaks
    few, many = seconds_to_fix(leaks), seconds_to_fix(_FACTOR * leaks)
    print(f"{leaks} leaks take {few:.1f} s, and {_FACTOR * leaks} take {many:.1f} s")
    return 0 if many <= few * _FACTOR * _NOISE else 1


if __name__ == "__main__":
    sys.exit(main())
