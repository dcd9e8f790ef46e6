"""What git knows about a change. Nothing here writes to the working tree or to `.git`."""

import os
import shutil
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO

from rcanary_ci.diff.patch import FileChange, read_patch
from rcanary_ci.errors import RcanaryError
from rcanary_ci.limits import DIFF

_CACHE_TAG = "CACHEDIR.TAG"
_CODE = ("*.rs", "*Cargo.toml")
_DATA_LINES = 8_000_000  # In bytes.
# git sets these for a hook, and they would point a submodule's commands at its parent.
_HOOK_VARIABLES = ("GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE")
_SETTINGS = (
    *("core.splitIndex=false", "core.fsmonitor=false", f"core.hooksPath={os.devnull}"),
    # Each of these lets git pass over a file that the build reads.
    *("core.sparseCheckout=false", "core.ignoreStat=false", "core.trustctime=true", "core.checkStat=default"),
)
_OPTIONS = tuple(word for setting in _SETTINGS for word in ("-c", setting))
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

    def changes(self, base: str, *, untracked: bool = True) -> tuple[FileChange, ...]:
        """From `base` to the working tree, with the `untracked` files that git does not ignore.

        A changed submodule is followed by the changes inside it.
        """
        with self._scratch_index() as scratch:
            index = self._git_path("index")
            if index.is_file():
                shutil.copy2(index, scratch["GIT_INDEX_FILE"])
                self._unhide(scratch)
            # Announcing them in a copy of the index lets git see a rename that was not staged.
            if untracked and (paths := b"\0".join(self._untracked())):
                add = ("add", "--intent-to-add", "--pathspec-from-file=-", "--pathspec-file-nul")
                self._run("--literal-pathspecs", *add, env=scratch, stdin=paths)
            # With --text, no line in .gitattributes can hide a change to Rust code.
            code = self._diff(DIFF.size, *_DIFF, "--text", base, "--", *_CODE, env=scratch)
            if code is None:
                raise DIFF.error(f"the change to Rust files since {base[:12]}")
            # The other files' lines only help to place blame. Past a size, their names are enough.
            others = (*_DIFF, base, "--", *(f":(exclude){pattern}" for pattern in _CODE))
            data = self._diff(_DATA_LINES, "-c", "core.bigFileThreshold=1m", *others, env=scratch)
            if data is None:
                data = self._diff(DIFF.size, "-c", "core.bigFileThreshold=1", *others, env=scratch)
            if data is None:
                raise DIFF.error(f"the change since {base[:12]}")
        files = read_patch(code + data)
        return (*files, *(inner for file in files if file.opaque for inner in self._inside(file, base)))

    def _unhide(self, scratch: Mapping[str, str]) -> None:
        """Makes git look at the files that it was told to assume unchanged, or to skip though they exist."""
        entries = self._run("ls-files", "-v", "-z", env=scratch).split(b"\0")[:-1]
        skipped = (entry[2:] for entry in entries if entry[:1] in b"Ss")
        hidden = {
            "--no-assume-unchanged": [entry[2:] for entry in entries if entry[:1] in b"hs"],
            "--no-skip-worktree": [
                path for path in skipped if os.path.lexists(self.root / os.fsdecode(path))
            ],
        }
        for flag, paths in hidden.items():
            if paths:
                self._run("update-index", flag, "-z", "--stdin", env=scratch, stdin=b"\0".join(paths))

    def _inside(self, file: FileChange, base: str) -> Iterator[FileChange]:
        """In a submodule that is new, or that lacks the base's commit, every file counts as added."""
        module = self._submodule(file.new_path) if file.new_path else None
        if module is None:
            return
        commit = file.old_path and self._try("rev-parse", "--verify", "--quiet", f"{base}:{file.old_path}")
        if not (commit and module._has(commit)):
            commit = module._run("hash-object", "-t", "tree", "--stdin").decode().strip()
        for inner in module.changes(commit):
            yield replace(
                inner,
                old_path=inner.old_path and f"{file.old_path}/{inner.old_path}",
                new_path=inner.new_path and f"{file.new_path}/{inner.new_path}",
            )

    def read(self, commit: str, path: str) -> bytes | None:
        result = self._spawn("cat-file", "blob", f"{commit}:{path}")
        return None if result.returncode else result.stdout

    def export(self, commit: str, folder: Path) -> None:
        """Writes the commit's files, and those of the submodules that are checked out."""
        for path, pinned in self._write(commit, folder).items():
            if (self.root / path).is_dir():
                # A copy first, for the sake of its ignored files.
                skipped = shutil.ignore_patterns(".git")
                shutil.copytree(
                    self.root / path, folder / path, symlinks=True, ignore=skipped, dirs_exist_ok=True
                )
                self._rewind(path, pinned, folder / path)

    def _rewind(self, path: str, commit: str, copy: Path) -> None:
        """Takes the copy of a submodule back to a commit."""
        module = self._submodule(path)
        if module is None:
            return
        if not module._has(commit):
            raise RcanaryError(f"the submodule `{path}` lacks its commit {commit[:12]}; fetch it there")
        if changes := module.changes(commit):
            for added in (copy / file.new_path for file in changes if file.new_path):
                if added.is_symlink() or added.is_file():
                    added.unlink()
            for inner, pinned in module._write(commit, copy).items():
                module._rewind(inner, pinned, copy / inner)

    def _write(self, commit: str, folder: Path) -> dict[str, str]:
        """Returns the commit of each submodule, by path."""
        with self._scratch_index() as scratch:
            self._run("read-tree", commit, env=scratch)
            self._run("checkout-index", "--all", "--force", f"--prefix={folder}/", env=scratch)
            listing = os.fsdecode(self._run("ls-files", "--stage", "-z", env=scratch))
        entries = (entry.partition("\t") for entry in listing.split("\0") if entry.startswith("160000"))
        return {path: details.split()[1] for details, _, path in entries}

    def _submodule(self, path: str) -> "Repository | None":
        folder = self.root / path
        return Repository(folder) if not folder.is_symlink() and (folder / ".git").exists() else None

    def _has(self, commit: str) -> bool:
        return self._spawn("cat-file", "-e", f"{commit}^{{commit}}").returncode == 0

    def unversioned(self) -> list[str]:
        """The files and folders that no commit or change holds: ignored ones, and nested repositories."""
        nested = [path for path in self._others() if path.endswith(b"/")]
        paths = map(os.fsdecode, (*self._others("--ignored", "--directory"), *nested))
        return sorted(path for path in paths if not (self.root / path / _CACHE_TAG).exists())

    def untracked(self) -> frozenset[str]:
        return frozenset(map(os.fsdecode, self._untracked()))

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

    def _diff(self, limit: int, *arguments: str, env: Mapping[str, str]) -> bytes | None:
        """None as soon as the output is longer than the limit."""
        with TemporaryFile() as errors, self._start(arguments, env, errors) as process:
            assert process.stdout
            output = process.stdout.read(limit + 1)
            if len(output) > limit:
                process.kill()
                return None
            status = process.wait()
            errors.seek(0)
            return self._output(subprocess.CompletedProcess(arguments, status, output, errors.read()))

    def _spawn(
        self, *arguments: str, env: Mapping[str, str] | None = None, stdin: bytes = b""
    ) -> subprocess.CompletedProcess[bytes]:
        with self._start(arguments, env or {}, subprocess.PIPE) as process:
            output, errors = process.communicate(stdin)
        return subprocess.CompletedProcess(arguments, process.returncode, output, errors)

    def _start(
        self, arguments: Sequence[str], env: Mapping[str, str], errors: IO[bytes] | int
    ) -> subprocess.Popen[bytes]:
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.endswith("_PATHSPECS") and name not in _HOOK_VARIABLES
        }
        try:
            return subprocess.Popen(
                ["git", *_OPTIONS, *arguments],
                cwd=self.root,
                env={**inherited, "GIT_OPTIONAL_LOCKS": "0", **env},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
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
