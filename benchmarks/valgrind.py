"""Checks a finding's program from outside: built by plain cargo, and run under valgrind in the sandbox."""

import json
import re
import shutil
import subprocess
import tempfile
import tomllib
from collections.abc import Sequence
from pathlib import Path

import tomli_w

from benchmarks.scanner import write_files
from rcanary_ci.cargo.options import parse_options
from rcanary_ci.cargo.toolchain import first_error
from rcanary_ci.cargo.workspace import open_workspace
from rcanary_ci.reproduce.generator.test_source import NEVER_FREED
from rcanary_ci.reproduce.sandbox import Sandbox
from rcanary_ci.reproduce.tools import build_tools

# The `valgrind` command only starts this program, and the sandbox lets nothing start another.
_FOLDERS = ("/usr/libexec/valgrind", "/usr/lib/x86_64-linux-gnu/valgrind")
MEMCHECK = next((file for each in _FOLDERS if (file := Path(each, "memcheck-amd64-linux")).exists()), None)
_LOST = re.compile(r"(?:definitely|indirectly) lost: [\d,]+ bytes in ([\d,]+) blocks")
_MISUSE = re.compile(r"Invalid (read|write|free)|uninitialised value|default action of signal (6|7|11)")
# Fewer than the repeats of any test, and more than a test harness loses.
_MANY_BLOCKS = 50
# Cargo does this for a published crate, but not for a copy of it.
_NO_LINTS = 'build.rustflags=["--cap-lints=allow"]'


def verdict(program: str, library: Path, flags: Sequence[str] = (), target: Path | None = None) -> str:
    """`leaks`, `misuses memory`, `clean`, or why there is none. `target` keeps what cargo builds."""
    if MEMCHECK is None:
        return "valgrind is not installed"
    options = parse_options(flags)
    package = tomllib.loads((library / "Cargo.toml").read_text(encoding="utf-8"))["package"]
    features = {"features": list(options.features), "default-features": not options.no_default_features}
    edition = max(package.get("edition", ""), "2021")
    manifest = {
        "package": {"name": "reproduction", "version": "0.1.0", "edition": edition},
        "workspace": {},
        "dependencies": {package["name"]: {"path": str(library), **features}},
        "profile": {"dev": {"debug": False}},
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_files(
            folder, {"Cargo.toml": tomli_w.dumps(manifest), "src/lib.rs": program, "scratch/.keep": ""}
        )
        if (library / "Cargo.lock").exists():  # An old release may need the dependencies that it had.
            shutil.copyfile(library / "Cargo.lock", folder / "Cargo.lock")
        command = ["cargo", "test", "--lib", "--no-run", "--message-format=json", "--config", _NO_LINTS]
        command.append(f"--target-dir={target or folder / 'target'}")
        built = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=False)
        messages = (json.loads(line) for line in built.stdout.splitlines() if line.startswith("{"))
        test = next((Path(each["executable"]) for each in messages if each.get("executable")), None)
        if built.returncode or test is None:
            return f"does not compile: {first_error(built.stderr)}"
        sandbox = Sandbox(build_tools(open_workspace(folder)).launcher, (test.parent,))
        words: list[str | Path] = [MEMCHECK, "--vgdb=no", "--leak-check=summary", test, "--nocapture"]
        if NEVER_FREED not in program:
            # After a fatal signal valgrind would end the other threads, with a call that the sandbox refuses.
            words[1:1] = ["--exit-on-first-error=yes", "--error-exitcode=1"]
        output = sandbox.run(words, folder / "scratch", 60, {"VALGRIND_LAUNCHER": str(MEMCHECK)}).output
    if sum(int(number.replace(",", "")) for number in _LOST.findall(output)) >= _MANY_BLOCKS:
        return "leaks"
    if _MISUSE.search(output):
        return "misuses memory"
    return "clean" if "HEAP SUMMARY" in output else "did not finish"


def confirms(rule: str, found: str) -> bool:
    return found == ("misuses memory" if rule == "reproduced-crash" else "leaks")
