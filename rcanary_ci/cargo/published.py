"""Fetches a published crate through cargo, and makes it a workspace of its own in the cache.

The crate is built as its users get it: without its own toolchain file, configuration and patches, and
without dev-dependencies unless tests are wanted. Only the copy's manifest and lock file are edited.
The lock file that it was published with is the spare, for when today's dependencies break it.
"""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from rcanary_ci.cargo import manifest as manifests
from rcanary_ci.cargo.cache import exclusive, layout_dir
from rcanary_ci.cargo.check import status_lines
from rcanary_ci.cargo.config import read_toml
from rcanary_ci.cargo.files import digest, digest_path, read_regular, remove, seal, unseal, write_atomically
from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.options import BuildOptions
from rcanary_ci.cargo.process import Completed
from rcanary_ci.cargo.toolchain import Toolchain, first_error
from rcanary_ci.cargo.workspace import Workspace, open_workspace
from rcanary_ci.errors import RcanaryError

_SPEC = re.compile(r"([A-Za-z_][\w-]*)@(\d+\.\d+\.\d+(?:-[\w.-]+)?(?:\+[\w.-]+)?)", re.ASCII)
_CRATES_IO = "registry+https://github.com/rust-lang/crates.io-index"
_NOT_FOR_USERS = ("rust-toolchain", "rust-toolchain.toml", ".cargo", ".cargo-ok")
# Prefer dependencies that this compiler can build. Older cargos ignore it.
_FITTING_VERSIONS = {"CARGO_RESOLVER_INCOMPATIBLE_RUST_VERSIONS": "fallback"}
_UNRESOLVED = re.compile(r"requirement `([\w-]+) =|package named `([\w-]+)`|version for `([\w-]+)`")
_YANKED = re.compile(r"version (\S+) is yanked")
_SHIPPED_LOCKFILE = "Cargo.lock.shipped"
_REPAIRS = 30


def parse_crate(spec: str) -> tuple[str, str]:
    if not (match := _SPEC.fullmatch(spec)):
        raise RcanaryError(
            f"`{spec}` does not name a published crate",
            hint="Write NAME@VERSION with the full version, such as smallvec@1.15.1.",
        )
    return match[1], match[2]


def open_crate(spec: str, options: BuildOptions | None = None, host: Host | None = None) -> Workspace:
    """`NAME@VERSION` from crates.io. The workspace's root is the crate's."""
    options, host = options or BuildOptions(), host or Host()
    name, version = parse_crate(spec)
    if options.toolchain and "/" in options.toolchain:
        options = replace(options, toolchain=str(Path(options.toolchain).absolute()))
    flavour = "-dev" if options.needs_dev_dependencies else ""
    flavour += f"-{digest(options.toolchain)[:8]}" if options.toolchain else ""
    root = layout_dir(host.cache_dir) / "crates" / f"{name}-{version}{flavour}"
    inventory = root.with_name(f"{root.name}.files")
    with exclusive(root.parent.parent / "locks" / f"{root.name}.fetch", host):
        if not _is_intact(root, inventory):
            host.progress(f"Fetching {name} v{version}")
            remove(inventory)
            _download(name, version, root, options, host)
            _prepare(root, options, host)
            _take_inventory(root, inventory)
    workspace = open_workspace(root, replace(options, locked=False), host)
    return replace(
        workspace,
        cache_name=f"crate-{name}",  # Versions of one crate have most dependencies in common.
        variant=digest(root.name)[:8],
        spare_lockfile=root / _SHIPPED_LOCKFILE,
    )


def _is_intact(root: Path, inventory: Path) -> bool:
    """Build scripts may add files, so only those that came with the crate count."""
    content = unseal(read_regular(inventory))
    if content is None:
        return False
    return all(digest_path(root / name) == known for name, known in json.loads(content).items())


def _take_inventory(root: Path, inventory: Path) -> None:
    files = (file for file in root.rglob("*") if file.is_file() and file.name != "Cargo.lock")
    digests = {str(file.relative_to(root)): digest_path(file) for file in files}
    write_atomically(inventory, seal(json.dumps(digests).encode()))


def _download(name: str, version: str, root: Path, options: BuildOptions, host: Host) -> None:
    """Cargo fetches a crate when another depends on it, and a yanked one when a lock file names it."""
    stub = root.with_name(f"{root.name}.stub")
    remove(stub)
    stub.mkdir(parents=True)
    manifest = {
        "package": {"name": "rcanary-fetch", "version": "0.0.0"},
        "lib": {"path": "lib.rs"},
        "dependencies": {name: {"version": f"={version}", "default-features": False}},
        "workspace": {},
    }
    (stub / "lib.rs").touch()
    (stub / "Cargo.toml").write_text(tomli_w.dumps(manifest))
    toolchain = Toolchain(stub, options.toolchain)
    try:
        command = ["metadata", "--format-version=1", f"--filter-platform={toolchain.host_triple}"]
        done = _resolve(toolchain, command, options, host, {name: version})
        source = None if done.status else _find_source(json.loads(done.stdout), name, version)
        if not done.status and source is None:
            # A dependency without a library is not listed.
            command = ["vendor", "--versioned-dirs", "--respect-source-config", "vendor"]
            done = _resolve(toolchain, command, options, host, {name: version})
            source = stub / "vendor" / f"{name}-{version}"
        if done.status or source is None:
            raise RcanaryError(
                f"cannot fetch {name}@{version}: {first_error(done.stderr)}",
                hint="Check the name and the version on crates.io, and that cargo can reach it.",
                detail=done.stderr,
            )
        remove(root)
        shutil.copytree(source, root, symlinks=True, copy_function=shutil.copy)
    finally:
        remove(stub)


def _find_source(metadata: dict[str, Any], name: str, version: str) -> Path | None:
    for package in metadata["packages"]:
        if package["name"] == name and package["version"].partition("+")[0] == version.partition("+")[0]:
            return Path(package["manifest_path"]).parent
    return None


def _prepare(root: Path, options: BuildOptions, host: Host) -> None:
    """Writes a manifest and a lock file that resolve, dropping what is optional and no longer does."""
    manifest = read_toml(root / "Cargo.toml")
    if (root / "Cargo.lock").is_file():
        (root / "Cargo.lock").rename(root / _SHIPPED_LOCKFILE)
    for name in _NOT_FOR_USERS:
        remove(root / name)
    manifests.make_standalone(manifest, root, keep_dev=options.needs_dev_dependencies)
    toolchain = Toolchain(root, options.toolchain)
    while True:
        (root / "Cargo.toml").write_text(tomli_w.dumps(manifest), encoding="utf-8")
        done = _resolve(toolchain, ["update", "--workspace"], options, host, {})
        if not done.status:
            return
        blamed = re.findall(r"`([\w-]+)", done.stderr)
        dropped = next((name for name in blamed if manifests.drop_if_optional(manifest, name)), None)
        if dropped is None or not _UNRESOLVED.search(done.stderr):
            raise RcanaryError(
                f"cannot resolve the dependencies of {root.name}: {first_error(done.stderr)}",
                hint="Try a later version, or scan a checkout that has a working Cargo.lock.",
                detail=done.stderr,
            )
        host.progress(f"Leaving out `{dropped}`, which no longer resolves")


def _resolve(
    toolchain: Toolchain, command: list[str], options: BuildOptions, host: Host, pins: dict[str, str]
) -> Completed:
    """Runs a command that resolves dependencies, and allows each yanked version that it cannot do without."""
    allowed = set(pins.items())
    lockfile = toolchain.folder / "Cargo.lock"
    for _ in range(_REPAIRS):
        packages = [{"name": name, "version": version, "source": _CRATES_IO} for name, version in allowed]
        entries = "".join(f"[[package]]\n{tomli_w.dumps(package)}" for package in packages)
        lockfile.write_text(f"version = 3\n{entries}")
        offline = ["--offline"] if options.offline else []
        done = toolchain.cargo(
            [*command, *offline, *options.settings], _FITTING_VERSIONS, status_lines(host.progress)
        )
        wanted, yanked = _UNRESOLVED.search(done.stderr), _YANKED.findall(done.stderr)
        if not done.status or not wanted or not wanted[1] or not yanked or (wanted[1], yanked[-1]) in allowed:
            break
        allowed.add((wanted[1], yanked[-1]))
    return done
