"""A commit's tree as a build needs it: with the files of its submodules, and LFS content for the pointers.

The scan then needs no credentials for either, and sees a change inside a submodule like any other. Only what
the workflow checked out is filled in.
"""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from rcanary_ci.errors import RcanaryError
from rcanary_ci.github.git import FETCH, Git

_SUBMODULE = "160000"
_POINTER_START = "version https://git-lfs.github.com/spec/v1"
_POINTER = re.compile(rf"{re.escape(_POINTER_START)}\noid sha256:([0-9a-f]{{64}})\nsize [0-9]+\n?".encode())
_LARGEST_POINTER = 200
_SSH = re.compile(r"(?:ssh://)?[\w-]+@([\w.-]+)[:/](.+)")


class _Entry(NamedTuple):
    mode: str
    id: str
    path: str


class Trees:
    """`folder` is the private repository."""

    def __init__(self, git: Git, folder: Path, server: str) -> None:
        self._git = git
        self._folder = folder
        self._server = server
        self._fetch = cache(self._fetch_commit)
        self._content = cache(self._store_content)
        self._versions: dict[str, set[str]] = defaultdict(set)
        self._unavailable: set[str] = set()

    def stand_ins(self) -> tuple[str, ...]:
        """What differs between the staged commits, but had to be taken as it is checked out."""
        return tuple(sorted(path for path in self._unavailable if len(self._versions[path]) > 1))

    def stage(self, commit: str, original: Path) -> str:
        """Puts the whole tree into the index, and returns its id. `original` is the workflow's checkout."""
        entries = (f"{mode} {id}\t{path}\0" for mode, id, path in self._entries(commit, original, ""))
        listing = os.fsencode("".join(entries))
        self._git.run(self._folder, "read-tree", "--empty")
        self._git.raw(self._folder, "update-index", "-z", "--index-info", stdin=listing)
        return self._git.run(self._folder, "write-tree")

    def _entries(self, commit: str, original: Path, prefix: str) -> Iterator[_Entry]:
        pointers = self._pointers(commit, original)
        for line in self._list("ls-tree", "-r", "-z", commit):
            details, _, path = line.partition("\t")
            mode, _, id = details.split()
            place = prefix + path
            if mode == _SUBMODULE and _is_plain_file(original / path / ".git"):
                self._versions[place].add(id)
                own = original / path
                if not self._fetch(id, own):
                    self._unavailable.add(place)
                    id = self._git.ask(own, "rev-parse", "HEAD") or id
                if self._fetch(id, own):
                    yield from self._entries(id, own, f"{place}/")
                    continue
            elif path in pointers and not _is_pointer(copy := self._folder / place):
                self._versions[place].add(id)
                if content := self._content(id, original):
                    id = content
                elif _is_plain_file(copy):
                    self._unavailable.add(place)
                    id = self._store(copy)
            yield _Entry(mode, id, place)

    def _fetch_commit(self, commit: str, submodule: Path) -> bool:
        sources = filter(None, (submodule.as_uri(), self._remote(submodule)))
        command = (*FETCH, "--no-write-fetch-head", "--depth=1", "--")
        return any(self._git.ask(self._folder, *command, source, commit) is not None for source in sources)

    def _remote(self, original: Path) -> str | None:
        """Over HTTP, since we have the token and not the workflow's SSH key."""
        url = self._git.ask(original, "config", "--local", "remote.origin.url") or ""
        if (ssh := _SSH.fullmatch(url)) and ssh[1] == urlsplit(self._server).hostname:
            return f"{self._server}/{ssh[2]}"
        return url if url.startswith(("https://", "http://")) else None

    def _pointers(self, commit: str, original: Path) -> set[str]:
        """The paths that may be pointers, unless the workflow fetched nothing from LFS."""
        store = self._lfs_store(original)
        if store is None or not any(store.glob("*/*/*")):
            return set()
        try:
            found = self._list(
                "grep", "-z", "--files-with-matches", "--fixed-strings", _POINTER_START, commit
            )
        except RcanaryError:
            return set()
        return {name.partition(":")[2] for name in found}

    def _store_content(self, blob: str, original: Path) -> str | None:
        """The blob for the file that `blob` points to, or `blob` itself if it is no pointer."""
        text = self._git.raw(self._folder, "cat-file", "blob", blob)
        pointer, store = _POINTER.fullmatch(text), self._lfs_store(original)
        if pointer is None or store is None:
            return blob
        digest = pointer[1].decode()
        name = Path(digest[:2], digest[2:4], digest)
        if (store / name).is_file():
            return self._store(store / name)
        remote = self._remote(original)
        if remote is None:
            return None
        # In an empty repository, where the pull request's .lfsconfig has no say.
        empty = self._git.scratch / "lfs"
        url = f"{remote.removesuffix('/').removesuffix('.git')}.git/info/lfs"
        try:
            self._git.run(empty.parent, "init", "--quiet", "--bare", "--template=", empty.name)
            self._git.raw(empty, "-c", f"lfs.url={url}", "lfs", "smudge", stdin=text, discard=True)
            return self._store(empty / "lfs/objects" / name)
        except RcanaryError:
            return None

    def _store(self, file: Path) -> str:
        store = ("-c", "core.compression=0", "hash-object", "-w", "--no-filters")
        return self._git.run(self._folder, *store, "--", str(file))

    def _lfs_store(self, original: Path) -> Path | None:
        if not (original / ".git").exists():
            return None
        folder = self._git.ask(original, "rev-parse", "--git-common-dir")
        return original / folder / "lfs/objects" if folder else None

    def _list(self, *arguments: str) -> list[str]:
        return os.fsdecode(self._git.raw(self._folder, *arguments)).split("\0")[:-1]


def _is_plain_file(path: Path) -> bool:
    """The pull request chooses the path, so no link may lead elsewhere."""
    return os.path.isfile(path) and path.resolve() == path


def _is_pointer(file: Path) -> bool:
    if not _is_plain_file(file) or file.stat().st_size > _LARGEST_POINTER:
        return False
    return bool(_POINTER.fullmatch(file.read_bytes()))
