"""A published crate as a git repository, for the scorers of changes."""

import json
import shutil
import subprocess
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from benchmarks.scanner import write_files

_NOT_THE_LIBRARY = ("Cargo.lock", "Cargo.toml.orig", "rust-toolchain", "rust-toolchain.toml", ".gitignore")
_PROBE = '[package]\nname = "probe"\nversion = "0.1.0"\n\n[workspace]\n\n[dependencies]\n'
_AUTHOR = ("-c", "user.name=benchmark", "-c", "user.email=benchmark@example.invalid")


class Unavailable(Exception):
    """The release cannot be downloaded, or its dependencies no longer resolve."""


def unpack(release: str, root: Path) -> None:
    """Makes the working tree at `root` the library of `NAME@VERSION` alone. Its history stays."""
    source = _download(release)
    for old in root.glob("*"):
        if old.is_file():
            old.unlink()
        elif old.name != ".git":
            shutil.rmtree(old)
    # New timestamps, so that cargo does not take one release for the other.
    shutil.copytree(source, root, dirs_exist_ok=True, copy_function=shutil.copy)
    for unwanted in _NOT_THE_LIBRARY:
        (root / unwanted).unlink(missing_ok=True)
    manifest = tomllib.loads((root / "Cargo.toml").read_text(encoding="utf-8"))
    _remove_tests(manifest)
    write_files(root, {"Cargo.toml": tomli_w.dumps(manifest)})
    _cargo(root, "generate-lockfile")


def stage(root: Path) -> None:
    for arguments in (["init", "--quiet"], ["add", "--all"]):
        subprocess.run(["git", *arguments], cwd=root, check=True)


def commit(root: Path) -> None:
    stage(root)
    subprocess.run(["git", *_AUTHOR, "commit", "--quiet", "--message=base"], cwd=root, check=True)


def _download(release: str) -> Path:
    name, version = release.split("@")
    with tempfile.TemporaryDirectory() as folder:
        probe = Path(folder)
        write_files(probe, {"src/lib.rs": "", "Cargo.toml": f'{_PROBE}{name} = "={version}"\n'})
        try:
            _cargo(probe, "generate-lockfile")
        except Unavailable:  # A leaking release is often yanked, and only --precise selects one of those.
            write_files(probe, {"Cargo.toml": f'{_PROBE}{name} = ">={version}"\n'})
            _cargo(probe, "update", name, "--precise", version)
        packages = json.loads(_cargo(probe, "metadata", "--format-version=1"))["packages"]
    (package,) = (p for p in packages if (p["name"], p["version"].partition("+")[0]) == (name, version))
    return Path(package["manifest_path"]).parent


def _remove_tests(manifest: dict[str, Any]) -> None:
    tables = [manifest, *manifest.get("target", {}).values()]
    for_tests = {name for table in tables for name in table.pop("dev-dependencies", {})}
    for_tests -= {name for table in tables for name in table.get("dependencies", {})}
    for parts in manifest.get("features", {}).values():
        parts[:] = [part for part in parts if part.partition("/")[0] not in for_tests]
    for kind in ("test", "bench", "example"):
        manifest.pop(kind, None)


def _cargo(folder: Path, *arguments: str) -> str:
    run = subprocess.run(["cargo", "--quiet", *arguments], cwd=folder, capture_output=True, encoding="utf-8")
    if run.returncode:
        raise Unavailable(run.stderr.strip())
    return run.stdout
