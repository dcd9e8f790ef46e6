"""All that is known before anything is built: the workspace, its configuration, and the change."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from rcanary_ci.cargo.changes import affected_members, rust_files
from rcanary_ci.cargo.options import BuildOptions, TargetFlag
from rcanary_ci.cargo.shard import members_to_build
from rcanary_ci.cargo.workspace import Workspace, open_workspace
from rcanary_ci.config import FILE_NAMES, Config, describe_changes, find_config, load_config, parse_config
from rcanary_ci.diff.change import Change
from rcanary_ci.diff.git import Repository, repository_root
from rcanary_ci.errors import RcanaryError
from rcanary_ci.limits import SOURCE_FILE
from rcanary_ci.report.mention import digest
from rcanary_ci.report.report import BaselineEntry
from rcanary_ci.scan.baseline_file import FILE_NAME as BASELINE_FILE
from rcanary_ci.scan.baseline_file import load_baseline
from rcanary_ci.scan.request import ScanRequest
from rcanary_ci.source import SourceTree


@dataclass(frozen=True, slots=True)
class Project:
    """`members` are those to report on, and `to_build` adds the ones that their verdicts depend on.

    `baseline` is None if there is no such file. `untracked` are the files to ignore for being so.
    """

    request: ScanRequest
    workspace: Workspace
    config: Config
    sources: SourceTree
    change: Change | None
    members: tuple[str, ...]
    to_build: tuple[str, ...]
    config_changes: tuple[str, ...] = ()
    baseline: tuple[BaselineEntry, ...] | None = None
    untracked: frozenset[str] = frozenset()

    @property
    def root(self) -> Path:
        return self.sources.root

    @property
    def baseline_path(self) -> str:
        return self.sources.relative(self.workspace.root / BASELINE_FILE)

    def ignores(self, path: str) -> bool:
        return path in self.untracked or self.config.ignores(path)

    @property
    def own_members(self) -> tuple[str, ...]:
        """This shard's, whether or not the change affects them."""
        shard = self.request.shard
        return shard.take(self.workspace.selected) if shard else self.workspace.selected


def open_project(request: ScanRequest) -> Project:
    if request.crate is not None:
        return _published(request, request.crate)
    path = request.path.resolve()
    folder = path.parent if path.is_file() else path
    repository = repository_root(folder)
    sources = SourceTree(repository or folder)
    config = load_config(request.config or find_config(folder, sources.root), sources.root)
    workspace = open_workspace(path, _with_features(request.build, config), request.host)
    untracked = Repository(repository).untracked() if repository and not request.untracked else frozenset()
    workspace = _without_binaries(workspace, {sources.root / path for path in untracked})
    project = replace(_everything(request, workspace, config, sources), untracked=untracked)
    if request.baseline:
        name = project.baseline_path
        project = replace(project, baseline=load_baseline(project.root / name, name))
    if request.base is None:
        return project
    if repository is None:
        raise RcanaryError(f"{folder} is not in a git repository", hint="scan without --base")
    return _narrowed(project, Repository(repository), request.base, folder)


def _without_binaries(workspace: Workspace, files: set[Path]) -> Workspace:
    """Cargo takes any file in `src/bin` for a target, and one that does not compile would stop the scan."""
    options = workspace.options
    targets = [target for name in workspace.selected for target in workspace.members[name].targets]
    binaries = [target for target in targets if target.kind == "bin"]
    if options.only or options.needs_dev_dependencies or files.isdisjoint(each.source for each in binaries):
        return workspace
    kept = (each for each in binaries if each.source not in files and not each.required_features)
    only = (TargetFlag("--lib"), *(TargetFlag("--bin", each.name) for each in kept))
    return replace(workspace, options=replace(options, only=only))


def _published(request: ScanRequest, crate: str) -> Project:
    from rcanary_ci.cargo.published import open_crate

    if request.base is not None:
        raise RcanaryError(
            "a published crate has no history to compare with", hint="leave out --base or --crate"
        )
    config = load_config(request.config, request.config.resolve().parent) if request.config else Config()
    workspace = open_crate(crate, _with_features(request.build, config), request.host)
    return _everything(request, workspace, config, SourceTree(workspace.root))


def _everything(request: ScanRequest, workspace: Workspace, config: Config, sources: SourceTree) -> Project:
    project = Project(request, workspace, config, sources, None, (), ())
    _check_sizes(project)
    return _with_members(project, project.own_members)


def _with_members(project: Project, members: tuple[str, ...]) -> Project:
    return replace(project, members=members, to_build=members_to_build(project.workspace, members))


def _narrowed(project: Project, repository: Repository, ref: str, folder: Path) -> Project:
    base = repository.merge_base(ref)
    change = Change(base, repository.changes(base, untracked=project.request.untracked), project.sources)
    project = replace(
        project, change=change, config_changes=tuple(_config_changes(project, change, repository, folder))
    )
    if project.request.whole:
        return project
    affected = {*affected_members(project.workspace, [project.root / path for path in change.paths()])}
    affected |= _mentioned_members(project, change)
    return _with_members(project, tuple(name for name in project.own_members if name in affected))


def _mentioned_members(project: Project, change: Change) -> set[str]:
    """Those with a function to check again. Should its file have moved, it may be in any."""
    wanted = {mention.file for mention in project.request.recheck} - set(map(digest, change.paths()))
    if not wanted:
        return set()
    owners = {
        digest(project.sources.relative(file)): member.name
        for member in project.workspace.members.values()
        for file in rust_files(member.folder)
    }
    return {owners[file] for file in wanted} if wanted <= owners.keys() else set(project.own_members)


def _check_sizes(project: Project) -> None:
    """Before the build, which such a file would stall."""
    options, members = project.workspace.options, project.workspace.members
    targets = (target for name in project.own_members for target in members[name].targets)
    for folder in sorted({target.source.parent for target in targets if options.selects(target)}):
        for file in rust_files(folder):
            if file.is_file():
                SOURCE_FILE.check(file.stat().st_size, project.sources.relative(file))


def _with_features(options: BuildOptions, config: Config) -> BuildOptions:
    """Any feature flag on the command line replaces the file's choice, so that one can try another set."""
    if options.features or options.all_features or options.no_default_features:
        return options
    return replace(
        options,
        features=config.features,
        all_features=config.all_features,
        no_default_features=config.no_default_features,
    )


def _config_changes(project: Project, change: Change, repository: Repository, folder: Path) -> Iterator[str]:
    folders = [parent for parent in (folder, *folder.parents) if parent.is_relative_to(project.root)]
    places = [project.sources.relative(parent / name) for parent in folders for name in FILE_NAMES]
    if project.request.config:
        places = [project.config.path]
    if set(places).isdisjoint(change.paths()):
        return
    texts = ((path, repository.read(change.base, path)) for path in places)
    path, text = next(((path, text) for path, text in texts if text is not None), (places[0], b""))
    try:
        old = parse_config(text, path)
    except RcanaryError:
        yield f"`{path}` was not valid before, so it is compared with the defaults"
        old = Config()
    yield from describe_changes(old, project.config)
