"""A private copy of the workspace, at the commit to analyse. The workspace and its .git are only read.

The default checkout holds GitHub's test merge and no history. Review lines refer to the head instead, and a
diff starts at the merge base, so both are fetched. The copy's history is just these two commits, and it holds
no remote and no credentials.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rcanary_ci.errors import RcanaryError
from rcanary_ci.github.event import Change, Event
from rcanary_ci.github.files import copy_tree
from rcanary_ci.github.git import FETCH, Git
from rcanary_ci.github.trees import Trees

_FETCH_HINT = (
    "The token needs `contents: read`. After a force-push the commit may be gone: see the newer run."
)


@dataclass(frozen=True, slots=True)
class Checkout:
    """`project` is the folder to scan. `commit` and `ref` say what it holds, as far as that is known.

    `stand_ins` are submodules and LFS files of which the head's or the base's version could not be fetched.
    """

    project: Path
    commit: str
    ref: str
    base: str | None = None
    stand_ins: tuple[str, ...] = ()


def check_out(
    git: Git, event: Event, path: str, change: Change | None, copy: Path, cache: Path | None
) -> Checkout:
    """Copies all of the workspace: submodules, generated files and sibling checkouts take part in builds."""
    workspace = event.workspace
    project = (workspace / path).resolve()
    if not project.is_relative_to(workspace):
        raise RcanaryError(f"the input `path` ({path}) lies outside the workspace")
    if not workspace.is_dir() or not any(workspace.iterdir()):
        raise RcanaryError("the workspace is empty", hint="Run actions/checkout before this action.")
    inside = [folder for folder in (project, *project.parents) if folder.is_relative_to(workspace)]
    # A submodule's .git is a file, and its commits are not the event's.
    root = next((folder for folder in inside if (folder / ".git").is_dir()), workspace)

    copy_tree(workspace, copy, None, skip=lambda entry: entry == cache or _is_git_or_build_output(entry))
    clone = _Clone(git, event, root, copy / root.relative_to(workspace), copy.with_name("history"))
    project = copy / project.relative_to(workspace)
    if change is None:
        return Checkout(project, clone.commit or event.sha, clone.ref())
    base = clone.merge_base(change)
    return Checkout(project, change.head, event.ref, base, clone.switch(change.head, base))


def _is_git_or_build_output(entry: Path) -> bool:
    return entry.name == ".git" or (entry.name == "target" and (entry / "CACHEDIR.TAG").is_file())


class _Clone:
    """A repository around the copy of `original`."""

    def __init__(self, git: Git, event: Event, original: Path, folder: Path, history: Path) -> None:
        self._git = git
        self._event = event
        self._original = original
        self._folder = folder
        self._history = history
        self.commit = self._ask_original("rev-parse", "--verify", "HEAD")
        git.run(folder, "init", "--quiet", "--template=")
        # What earlier steps left in the workspace is not part of the change.
        (folder / ".git/info").mkdir()
        (folder / ".git/info/exclude").write_text("*\n")
        # The machine's git may have an LFS filter, which would turn content into pointers and back.
        (folder / ".git/info/attributes").write_text("* -filter\n")
        if self.commit:
            self._obtain(self.commit)
            git.run(folder, "reset", "--quiet", self.commit)

    def ref(self) -> str:
        """The workflow may have checked out something other than the event's ref."""
        if self.commit in (None, self._event.sha):
            return self._event.ref
        if not self._origin().removesuffix(".git").endswith(self._event.repository):
            return ""
        return self._ask_original("symbolic-ref", "HEAD") or ""

    def switch(self, head: str, base: str) -> tuple[str, ...]:
        """Returns the paths that stay as they are checked out, for want of the right version."""
        self._obtain(head)
        self._obtain(base)
        git, folder = self._git, self._folder
        trees = Trees(git, folder, self._event.server_url)
        base_tree, head_tree = trees.stage(base, self._original), trees.stage(head, self._original)
        stand_ins = trees.stand_ins()
        if base_tree != git.run(folder, "rev-parse", f"{base}^{{tree}}"):
            # The report names the base, so it keeps its id.
            git.run(folder, "replace", base, git.run(folder, "commit-tree", base_tree, "-m", base))
        if self.commit:
            # The index tells `reset` which files to delete, and which it need not write again.
            trees.stage(self.commit, self._original)
            git.ask(folder, "update-index", "-q", "--refresh")
        squashed = git.run(folder, "commit-tree", head_tree, "-p", base, "-m", head)
        git.run(folder, "reset", "--quiet", "--hard", squashed)
        return stand_ins

    def merge_base(self, change: Change) -> str:
        """Exact, because it is computed on whole histories. A shallow one can give a wrong answer."""
        targets = self._merged_into(change) + change.targets
        if base := self._local_merge_base(change.head, targets[:1] if self._origin() else targets):
            return base
        try:
            return self._fetched_merge_base(change.head, targets)
        except RcanaryError:
            # The later targets may be stale, so they count only when the server has no better answer.
            if base := self._local_merge_base(change.head, targets[1:]):
                return base
            raise

    def _local_merge_base(self, head: str, targets: Sequence[str]) -> str | None:
        if self._ask_original("rev-parse", "--is-shallow-repository") != "false":
            return None
        for target in targets:
            for name in (target.replace("refs/heads/", "refs/remotes/origin/", 1), target):
                if base := self._ask_original("merge-base", head, name):
                    return base
        return None

    def _fetched_merge_base(self, head: str, targets: Sequence[str]) -> str:
        self._git.run(self._history.parent, "init", "--quiet", "--bare", "--template=", self._history.name)
        self._git.run(self._history, "remote", "add", "--", "origin", self._remote())
        failure = None
        for target in targets:
            # Commits alone are a small part of a repository.
            wanted = ("--filter=tree:0", "origin", f"+{head}:refs/head", f"+{target}:refs/target")
            try:
                self._fetch(self._history, *wanted)
            except RcanaryError as error:
                failure = error
                continue
            if base := self._git.ask(self._history, "merge-base", "refs/head", "refs/target"):
                return base
            raise RcanaryError(f"{head} and {target} have no merge base")
        raise RcanaryError(
            f"cannot fetch the history of {head} to find the merge base",
            hint=_FETCH_HINT,
            detail=failure.detail if failure else "",
        )

    def _merged_into(self, change: Change) -> tuple[str, ...]:
        """The base branch as it was at the event. Even a shallow commit's text names its parents."""
        text = self._ask_original("cat-file", "commit", change.test_merge) if change.test_merge else None
        header = (text or "").partition("\n\n")[0].split("\n")
        parents = [line.removeprefix("parent ") for line in header if line.startswith("parent ")]
        return (parents[0],) if parents[1:] == [change.head] else ()

    def _obtain(self, commit: str) -> None:
        if self._git.ask(self._folder, "cat-file", "-e", commit) is not None:
            return
        local = (*FETCH, "--no-write-fetch-head", "--depth=1", self._original.as_uri(), commit)
        if self._git.ask(self._folder, *local) is None:
            try:
                self._fetch(self._folder, "--no-write-fetch-head", "--depth=1", "--", self._remote(), commit)
            except RcanaryError as error:
                raise RcanaryError(f"cannot fetch {commit}", hint=_FETCH_HINT, detail=error.detail) from error

    def _fetch(self, folder: Path, *arguments: str) -> None:
        if self._git.ask(folder, *FETCH, *arguments) is None:
            time.sleep(1)
            self._git.run(folder, *FETCH, *arguments)

    def _remote(self) -> str:
        """The token works for the GitHub server only, so that replaces an origin reached through SSH."""
        origin = self._origin()
        if origin.startswith(("/", "file://")) or (origin and not self._event.server_url):
            return origin
        if not self._event.server_url:
            raise RcanaryError("the checkout has no origin to fetch from, and GITHUB_SERVER_URL is not set")
        return f"{self._event.server_url}/{self._event.repository}"

    def _origin(self) -> str:
        return self._ask_original("config", "--local", "remote.origin.url") or ""

    def _ask_original(self, *arguments: str) -> str | None:
        # Without a .git of its own, git would answer for a repository further up.
        return self._git.ask(self._original, *arguments) if (self._original / ".git").exists() else None
