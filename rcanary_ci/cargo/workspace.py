"""A Cargo workspace's members and targets, known without building anything."""

import difflib
import json
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from rcanary_ci.cargo.files import digest
from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.options import BuildOptions
from rcanary_ci.cargo.toolchain import Toolchain, first_error
from rcanary_ci.errors import RcanaryError

_NOT_LIBRARIES = {"bin", "test", "bench", "example", "custom-build", "proc-macro"}


@dataclass(frozen=True, slots=True)
class Target:
    """`kind` is lib (of any crate type), proc-macro, bin, test, bench, example or custom-build."""

    name: str
    kind: str
    source: Path
    edition: str
    required_features: tuple[str, ...] = ()

    @staticmethod
    def from_json(target: Mapping[str, Any]) -> "Target":
        kind = target["kind"][0]
        return Target(
            target["name"],
            kind if kind in _NOT_LIBRARIES else "lib",
            Path(os.path.normpath(target["src_path"])),
            target["edition"],
            tuple(target.get("required-features") or ()),
        )


@dataclass(frozen=True, slots=True)
class Member:
    """`dependencies` are named as the member's features name them; `local_dependencies` are folders."""

    name: str
    version: str
    folder: Path
    targets: tuple[Target, ...]
    features: frozenset[str]
    dependencies: frozenset[str]
    local_dependencies: frozenset[Path]


@dataclass(frozen=True, slots=True)
class Workspace:
    """`members` are all of them, by name, and `selected` names those that the options ask for.

    Workspaces with one `cache_name` share their built dependencies; `variant` keeps their members apart.
    A `spare_lockfile` is tried if the build fails, and replaces Cargo.lock if it helps.
    With `lints`, rustc gives its warnings, and none of them fails the build.
    """

    root: Path
    members: Mapping[str, Member]
    selected: tuple[str, ...]
    options: BuildOptions
    host: Host
    toolchain: Toolchain
    cache_name: str
    variant: str = "main"
    spare_lockfile: Path | None = None
    lints: bool = False

    def with_dependents(self, names: Iterable[str]) -> set[str]:
        """These members, and every member that depends on one of them, however indirectly."""
        reached = set(names)
        while True:
            folders = {self.members[name].folder for name in reached}
            users = {member.name for member in self.members.values() if member.local_dependencies & folders}
            if users <= reached:
                return reached
            reached |= users


def open_workspace(path: Path, options: BuildOptions | None = None, host: Host | None = None) -> Workspace:
    """The workspace around `path`, which is a folder or a Cargo.toml."""
    options, host = options or BuildOptions(), host or Host()
    toolchain = Toolchain(_manifest_folder(path), options.toolchain, options.settings)
    root, members = _read_metadata(toolchain, options)
    selected = _select(members, options, strict=True)
    _check_features(members, selected, options)
    cache_name = f"{root.name[:40]}-{digest(root)[:12]}"
    return Workspace(root, members, selected, options, host, toolchain, cache_name)


def open_other_revision(workspace: Workspace, path: Path) -> Workspace:
    """The same project in another folder, built with the same toolchain and built dependencies.

    Members and features that do not exist in that revision are dropped from the options.
    """
    toolchain = workspace.toolchain.moved_to(_manifest_folder(path))
    options = replace(workspace.options, locked=False)
    root, members = _read_metadata(toolchain, options)
    selected = _select(members, options, strict=False)
    return replace(
        workspace,
        root=root,
        members=members,
        selected=selected,
        options=options,
        toolchain=toolchain,
        variant="other",
    )


def has_feature(member: Member, feature: str) -> bool:
    owner, slash, name = feature.partition("/")
    if not slash:
        return feature in member.features
    return owner.rstrip("?") in member.dependencies or (owner == member.name and name in member.features)


def _manifest_folder(path: Path) -> Path:
    path = path.resolve()
    if not path.exists():
        raise RcanaryError(f"{path} does not exist", hint="Give the folder that holds Cargo.toml.")
    folder = path if path.is_dir() else path.parent
    if any((parent / "Cargo.toml").is_file() for parent in (folder, *folder.parents)):
        return folder
    below = sorted(folder.glob("*/Cargo.toml")) or sorted(folder.glob("*/*/Cargo.toml"))
    such_as = ", ".join(str(manifest.parent.relative_to(folder)) for manifest in below[:5])
    raise RcanaryError(
        f"there is no Cargo.toml in {folder} or above it",
        hint=f"Give the path of a Cargo package or workspace{f', such as {such_as}' if below else ''}.",
    )


def _read_metadata(toolchain: Toolchain, options: BuildOptions) -> tuple[Path, dict[str, Member]]:
    command = ["metadata", "--no-deps", "--format-version=1", *options.settings]
    done = toolchain.cargo(command, {"CARGO_CACHE_RUSTC_INFO": "0"})
    try:
        metadata = json.loads(done.stdout.rpartition("\n")[2])
    except ValueError:
        raise RcanaryError(
            f"cargo cannot read the project: {first_error(done.stderr)}",
            hint="Repair it until `cargo metadata` works.",
            detail=done.stderr,
        ) from None
    members = sorted((_member(package, options) for package in metadata["packages"]), key=lambda m: m.name)
    return Path(metadata["workspace_root"]), {member.name: member for member in members}


def _member(package: Mapping[str, Any], options: BuildOptions) -> Member:
    dependencies = package["dependencies"]
    used = [entry for entry in dependencies if entry["kind"] != "dev" or options.needs_dev_dependencies]
    optional = {entry.get("rename") or entry["name"] for entry in dependencies if entry["optional"]}
    return Member(
        name=package["name"],
        version=package["version"],
        folder=Path(package["manifest_path"]).parent,
        targets=tuple(map(Target.from_json, package["targets"])),
        features=frozenset(package["features"]) | optional,
        dependencies=frozenset(entry.get("rename") or entry["name"] for entry in dependencies),
        local_dependencies=frozenset(Path(entry["path"]) for entry in used if entry.get("path")),
    )


def _select(members: Mapping[str, Member], options: BuildOptions, *, strict: bool) -> tuple[str, ...]:
    def matching(spec: str) -> set[str]:
        pattern = spec.partition("@")[0]
        names = {name for name in members if fnmatchcase(name, pattern)}
        if strict and not names:
            raise RcanaryError(f"the workspace has no member `{spec}`", hint=_choices(pattern, members))
        return names

    chosen = set().union(*map(matching, options.packages))
    if options.workspace or not options.packages:
        chosen = set(members)
    chosen -= {name for name in members for spec in options.exclude if fnmatchcase(name, spec.split("@")[0])}
    if strict and not chosen:
        raise RcanaryError(
            "there is no package to scan", hint="Check the workspace's `members`, and any --exclude."
        )
    if strict:
        _check_targets([target for name in chosen for target in members[name].targets], options)
    if options.narrows_targets:
        chosen = {name for name in chosen if any(map(options.selects, members[name].targets))}
    return tuple(sorted(chosen))


def _check_targets(targets: Collection[Target], options: BuildOptions) -> None:
    for wanted in options.only:
        # As with cargo, `--bins` may match nothing, but then something else must be left to check.
        needed = wanted.pattern is not None or not any(map(options.selects, targets))
        if needed and not any(map(wanted.matches, targets)):
            names = [target.name for target in targets if wanted.flag == f"--{target.kind}"]
            raise RcanaryError(
                f"no target of the selected packages matches `{wanted}`",
                hint=_choices(wanted.pattern or "", names),
            )


def _check_features(members: Mapping[str, Member], selected: Iterable[str], options: BuildOptions) -> None:
    chosen = [members[name] for name in selected]
    for feature in options.features:
        if feature != "default" and not any(has_feature(member, feature) for member in chosen):
            known = {name for member in chosen for name in member.features}
            raise RcanaryError(
                f"no selected package has the feature `{feature}`", hint=_choices(feature, known)
            )


def _choices(word: str, known: Iterable[str]) -> str:
    names = sorted(known)
    if close := difflib.get_close_matches(word, names, n=1):
        return f"Did you mean `{close[0]}`?"
    return f"Choose from: {', '.join(names[:20])}." if names else "Leave it out."
