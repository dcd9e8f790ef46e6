"""What git knows about a change. Nothing here writes to the working tree or to `.git`."""

import os
import shutil
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from rcanary_ci.diff.patch import FileChange, read_patch
from rcanary_ci.errors import RcanaryError

_CACHE_TAG = "CACHEDIR.TAG"
_OPTIONS = ("-c", "core.splitIndex=false", "-c", "core.fsmonitor=false", "-c", f"core.hooksPath={os.devnull}")
# Each of these overrides a setting with which a user can change the diff's form.
_DIFF = (
    *("diff", "--unified=0", "--find-renames", "--diff-algorithm=myers", "--no-color", "--no-ext-diff"),
    *(
        "--no-textconv",
        "--src-prefix=a/",
        "--dst-prefix=b/",
        "--submodule=short",
        "--ignore-submodules=untracked",
    ),
)


def repository_root(folder: Path) -> Path | None:
    return next((parent for parent in (folder, *folder.parents) if (parent / ".git").exists()), None)


@dataclass(frozen=True, slots=True)
class Repository:
    root: Path

    def merge_base(self, ref: str) -> str:
        commit = self._try("rev-parse", "--verify", "--quiet", "--end-of-options", f"{ref}^{{commit}}")
        if commit is None:
            raise RcanaryError(
                f"unknown ref `{ref}`",
                hint="give --base a branch, tag or commit; a remote branch may need `git fetch` first",
            )
        base = self._try("merge-base", commit, "HEAD")
        if base is None:
            shallow = self._try("rev-parse", "--is-shallow-repository") == "true"
            raise RcanaryError(
                f"`{ref}` and HEAD have no common ancestor" + (" in this shallow clone" if shallow else ""),
                hint="run `git fetch --unshallow`"
                if shallow
                else "give --base the branch that this one started from",
            )
        return base

    def changes(self, base: str) -> tuple[FileChange, ...]:
        """From `base` to the working tree, with the untracked files that git does not ignore."""
        with self._scratch_index() as scratch:
            index = self._git_path("index")
            if index.is_file():
                shutil.copy2(index, scratch["GIT_INDEX_FILE"])
            # Announcing them in a copy of the index lets git see a rename that was not staged.
            if untracked := b"\0".join(self._untracked()):
                add = ("add", "--intent-to-add", "--pathspec-from-file=-", "--pathspec-file-nul")
                self._run("--literal-pathspecs", *add, env=scratch, stdin=untracked)
            # With --text, no line in .gitattributes can hide a change to Rust code.
            rust = self._run(*_DIFF, "--text", base, "--", "*.rs", env=scratch)
            others = self._run(
                "-c", "core.bigFileThreshold=1m", *_DIFF, base, "--", ":(exclude)*.rs", env=scratch
            )
        return read_patch(rust + others)

    def read(self, commit: str, path: str) -> bytes | None:
        result = self._spawn("cat-file", "blob", f"{commit}:{path}")
        return None if result.returncode else result.stdout

    def export(self, commit: str, folder: Path) -> None:
        """Write the commit's files. Submodules are copied as they are checked out now."""
        with self._scratch_index() as scratch:
            self._run("-c", "core.sparseCheckout=false", "read-tree", commit, env=scratch)
            self._run("checkout-index", "--all", "--force", f"--prefix={folder}/", env=scratch)
            entries = self._run("ls-files", "--stage", "-z", env=scratch).split(b"\0")
        for path in (
            os.fsdecode(entry.partition(b"\t")[2]) for entry in entries if entry.startswith(b"160000")
        ):
            if (self.root / path).is_dir():
                skipped = shutil.ignore_patterns(".git")
                shutil.copytree(
                    self.root / path, folder / path, symlinks=True, ignore=skipped, dirs_exist_ok=True
                )

    def unversioned(self) -> list[str]:
        """The files and folders that no commit or change holds: ignored ones, and nested repositories."""
        nested = [path for path in self._others() if path.endswith(b"/")]
        paths = map(os.fsdecode, (*self._others("--ignored", "--directory"), *nested))
        return sorted(path for path in paths if not (self.root / path / _CACHE_TAG).exists())

    def _others(self, *options: str) -> list[bytes]:
        return self._run("ls-files", "--others", "--exclude-standard", "-z", *options).split(b"\0")[:-1]

    def _untracked(self) -> list[bytes]:
        """Leaves out nested repositories, and build folders that no .gitignore covers."""

        @cache
        def is_cache(folder: Path) -> bool:
            return folder != self.root and ((folder / _CACHE_TAG).exists() or is_cache(folder.parent))

        files = [path for path in self._others() if not path.endswith(b"/")]
        return [path for path in files if not is_cache((self.root / os.fsdecode(path)).parent)]

    @contextmanager
    def _scratch_index(self) -> Iterator[dict[str, str]]:
        objects = str(self._git_path("objects")).replace("\\", "\\\\").replace('"', '\\"')
        with TemporaryDirectory(prefix="rcanary-git-") as folder:
            yield {
                "GIT_INDEX_FILE": os.path.join(folder, "index"),
                "GIT_OBJECT_DIRECTORY": folder,
                "GIT_ALTERNATE_OBJECT_DIRECTORIES": f'"{objects}"',
            }

    def _git_path(self, name: str) -> Path:
        return self.root / os.fsdecode(self._run("rev-parse", "--git-path", name).removesuffix(b"\n"))

    def _try(self, *arguments: str) -> str | None:
        """None where git answers no, which is status 1; it uses 128 when it cannot answer."""
        result = self._spawn(*arguments)
        return None if result.returncode == 1 else self._output(result).decode().strip()

    def _run(self, *arguments: str, env: Mapping[str, str] | None = None, stdin: bytes = b"") -> bytes:
        return self._output(self._spawn(*arguments, env=env, stdin=stdin))

    def _spawn(
        self, *arguments: str, env: Mapping[str, str] | None = None, stdin: bytes = b""
    ) -> subprocess.CompletedProcess[bytes]:
        inherited = {name: value for name, value in os.environ.items() if not name.endswith("_PATHSPECS")}
        try:
            return subprocess.run(
                ["git", *_OPTIONS, *arguments],
                cwd=self.root,
                env={**inherited, "GIT_OPTIONAL_LOCKS": "0", **(env or {})},
                input=stdin,
                capture_output=True,
                check=False,
            )
        except FileNotFoundError:
            raise RcanaryError("git was not found", hint="install git, or scan without --base") from None

    def _output(self, result: subprocess.CompletedProcess[bytes]) -> bytes:
        if result.returncode:
            raise RcanaryError(
                f"git failed in {self.root}",
                hint="check that `git status` works there",
                detail=result.stderr.decode(errors="replace"),
            )
        return result.stdout
