"""The repository as GitHub holds it: branches, pull requests and their test merges."""

import os
import subprocess
from dataclasses import dataclass

REPOSITORY = "example/project"
_ENV = {
    "PATH": os.environ["PATH"],
    "GIT_CONFIG_GLOBAL": os.devnull,
    "GIT_CONFIG_NOSYSTEM": "1",
    **{f"GIT_{who}_NAME": "Test" for who in ("AUTHOR", "COMMITTER")},
    **{f"GIT_{who}_EMAIL": "test@example.invalid" for who in ("AUTHOR", "COMMITTER")},
}


def git(folder, *arguments):
    command = ["git", "-C", str(folder), "-c", "core.quotePath=false", *map(str, arguments)]
    done = subprocess.run(command, env=_ENV, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode().removesuffix("\n")


@dataclass
class Pull:
    number: int
    branch: str
    head_repository: str
    opened_on: str
    head: str = ""
    merge: str = ""


class Origin:
    def __init__(self, root, name=REPOSITORY):
        self.root = root
        self.folder = root / name
        self.folder.mkdir(parents=True)
        self.pulls = {}
        git(self.folder, "init", "--quiet", "--initial-branch=main")
        git(self.folder, "config", "uploadpack.allowFilter", "true")

    def commit(self, branch, files):
        """A new branch starts from main. A value of None deletes the file, and a path makes a link."""
        if git(self.folder, "branch", "--list", branch):
            git(self.folder, "checkout", "--quiet", branch)
        elif branch != "main":
            git(self.folder, "checkout", "--quiet", "-b", branch, "main")
        for name, content in files.items():
            path = self.folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)
            if isinstance(content, str):
                path.write_bytes(content.encode())
            elif content is not None:
                path.symlink_to(content)
        git(self.folder, "add", "--all")
        git(self.folder, "commit", "--quiet", "--allow-empty", "--message", f"Change {', '.join(files)[:50]}")
        return self._changed(branch)

    def merge(self, branch, other):
        git(self.folder, "checkout", "--quiet", branch)
        git(self.folder, "merge", "--quiet", "--no-ff", "--no-edit", other)
        return self._changed(branch)

    def open_pull(self, files, *, branch="feature", fork=False):
        self.commit(branch, files)
        number = len(self.pulls) + 1
        self.pulls[number] = Pull(number, branch, "fork/project" if fork else REPOSITORY, self.tip("main"))
        self._changed(branch)
        return self.pulls[number]

    def tip(self, ref):
        return git(self.folder, "rev-parse", ref)

    def files(self, head):
        """What "list pull requests files" answers for a head."""
        span = f"main...{head}"
        fields = git(self.folder, "diff", "--name-status", "-z", "-M", span).split("\0")[:-1]
        sections = ("\n" + git(self.folder, "diff", "-M", span)).split("\ndiff --git ")[1:]
        listed = []
        for section in sections:
            status, name = fields.pop(0), fields.pop(0)
            entry = {"filename": name, "status": {"A": "added", "D": "removed"}.get(status, "modified")}
            if status.startswith("R"):
                entry = {"filename": fields.pop(0), "previous_filename": name, "status": "renamed"}
            if "\n@@" in section:
                entry["patch"] = section[section.index("\n@@") + 1 :]
            listed.append(entry)
        return listed

    def _changed(self, branch):
        for pull in self.pulls.values():
            if pull.branch == branch:
                pull.head = self.tip(branch)
                git(self.folder, "checkout", "--quiet", "--detach", "main")
                git(self.folder, "merge", "--quiet", "--no-ff", "--no-edit", pull.head)
                pull.merge = self.tip("HEAD")
                git(self.folder, "update-ref", f"refs/pull/{pull.number}/head", pull.head)
                git(self.folder, "update-ref", f"refs/pull/{pull.number}/merge", pull.merge)
        return self.tip(branch)
