"""Changes that alter code without touching a line of it: manifests, and the inputs of generators."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from rcanary_ci.cargo.build import Build
from rcanary_ci.cargo.changes import is_prose, packages_behind, settings_changed
from rcanary_ci.cargo.inputs import Inputs, listing
from rcanary_ci.cargo.workspace import Member, Workspace
from rcanary_ci.diff.change import Change
from rcanary_ci.diff.patch import FileChange
from rcanary_ci.mir.dump import CrateDump
from rcanary_ci.source import SourceTree

_SOURCE_FOLDER = re.compile(r'["/]src["/]')
# What a manifest can say without changing which of the workspace's own code is compiled, or how.
_INERT = frozenset(
    {"version", "authors", "description", "documentation", "readme", "homepage", "repository", "license"}
    | {"license-file", "keywords", "categories", "publish", "metadata", "rust-version", "include", "badges"}
    | {"dev-dependencies", "lints", "rev", "tag", "branch", "members", "default-members", "exclude"}
)


def owner(workspace: Workspace, file: Path) -> Member | None:
    """The member whose folder is nearest above the file."""
    members = [member for member in workspace.members.values() if file.is_relative_to(member.folder)]
    return max(members, key=lambda member: len(member.folder.parts), default=None)


def outside_package(workspace: Workspace, file: Path) -> Path | None:
    """The folder of the package that is nearest above the file, if that is no member."""
    nearest = next((folder for folder in file.parents if (folder / "Cargo.toml").is_file()), None)
    is_ours = nearest == workspace.root or any(nearest == each.folder for each in workspace.members.values())
    return None if is_ours else nearest


class Rebuilt(NamedTuple):
    """Any function of the `wholly` rebuilt members may have changed, and any generated one of `partly`.

    `generators` are the changed files that a build script or a procedural macro is known to depend on.
    """

    wholly: set[str]
    partly: set[str]
    generators: frozenset[str] = frozenset()


def rebuilt_members(change: Change, workspace: Workspace, built: Build) -> Rebuilt:
    files = (f for f in change.files if f.opaque or not f.paths[-1].endswith(".rs") or change.altered(f))
    changed = {change.sources.root / path for file in files for path in file.paths}
    if settings_changed(workspace, changed):
        return Rebuilt(set(workspace.members), set())
    code = {file.resolve() for dump in built.dumps for file in dump.sources if file.suffix == ".rs"}
    data = changed - code
    wholly = {name for file in change.files for name in _configured_by(file, change, workspace)}
    wholly.update(dump.package for dump in built.dumps if _expands(dump, data, change.sources))
    wholly.update(_with_other_generators(workspace, built, changed, data))

    inputs = built.inputs
    generators = (
        file
        for file in changed
        if listing(inputs.scripts, [file])
        or listing(inputs.tools, [file])
        or listing(inputs.watched, {file} & data)
    )
    rerun = _scripts_reading(changed, data, inputs, change.sources)
    partly = {member.name for member in workspace.members.values() if member.folder in rerun}
    return Rebuilt(wholly, partly, frozenset(map(change.sources.relative, generators)))


def _scripts_reading(changed: set[Path], data: set[Path], inputs: Inputs, sources: SourceTree) -> set[Path]:
    """The packages whose build script may read one of the files. It need not tell cargo all that it reads."""
    if not all(is_prose(file) or _is_test(file) for file in data):
        return set(inputs.watched)

    def names_sources(package: Path) -> bool:
        texts = (sources[sources.relative(file)].text for file in inputs.scripts.get(package, ()))
        return any(map(_SOURCE_FOLDER.search, texts))

    silent = {package: {package} for package, files in inputs.watched.items() if not files}
    return listing(inputs.watched, changed) | set(filter(names_sources, listing(silent, changed)))


def _is_test(file: Path) -> bool:
    return file.suffix == ".rs" and not {"tests", "examples", "benches"}.isdisjoint(file.parts[-4:-1])


def _with_other_generators(
    workspace: Workspace, built: Build, changed: set[Path], data: set[Path]
) -> Iterator[str]:
    """The members whose build script or procedural macros have other code or other inputs."""
    inputs = built.inputs
    scripts = listing(inputs.scripts, changed) | listing(inputs.watched, data)
    tools = scripts | listing(inputs.tools, changed)
    macros = {macro for macro in inputs.macros if tools and tools & packages_behind(workspace, macro)}
    for member in workspace.members.values() if tools else ():
        used = packages_behind(workspace, member.folder) - {member.folder}
        if member.folder in scripts or used & macros or (member.folder in inputs.scripts and used & tools):
            yield member.name


def _expands(dump: CrateDump, data: set[Path], sources: SourceTree) -> bool:
    """Whether rustc read one of the files for a macro. What the code itself includes is plain to see."""
    for file in (file for file in dump.sources if data and file.resolve() in data):
        included = re.compile(rf'include\w*!\s*[(\[{{][^;]{{0,200}}?["/]{re.escape(file.name)}"')
        code = (sources[sources.real_path(each)].text for each in dump.sources if each.suffix == ".rs")
        if not any(map(included.search, code)):
            return True
    return False


def _configured_by(file: FileChange, change: Change, workspace: Workspace) -> Iterator[str]:
    path = change.sources.root / file.paths[-1]
    if path.name != "Cargo.toml" or _essence(change.before(file).text) == _essence(change.after(file).text):
        return
    member = owner(workspace, path)
    # A manifest can turn on the features of the members that it depends on.
    if path.parent == workspace.root:
        yield from workspace.members
    elif member and path.parent == member.folder:
        yield member.name
        yield from (m.name for m in workspace.members.values() if m.folder in member.local_dependencies)


def _essence(manifest: str) -> object:
    try:
        return _without_inert(tomllib.loads(manifest))
    except tomllib.TOMLDecodeError:
        return manifest


def _without_inert(value: object, table: str = "") -> object:
    if not isinstance(value, dict) or table == "features":
        return value
    if table.endswith("dependencies"):
        # A bare version says nothing about the workspace's own code.
        entries = {name: _without_inert(entry) for name, entry in value.items() if isinstance(entry, dict)}
    else:
        entries = {key: _without_inert(entry, key) for key, entry in value.items() if key not in _INERT}
    return {key: entry for key, entry in entries.items() if entry != {}}
