"""A real git repository for a test to edit and scan."""

import subprocess
from pathlib import Path

from rcanary_ci.scan import ScanRequest, scan

ROOT = Path(__file__).parents[2]


def manifest(name="app", more=""):
    return f'[package]\nname = "{name}"\nversion = "0.1.0"\nedition = "2021"\n{more}\n'


class Repo:
    """Starts with `files` committed on `main`."""

    def __init__(self, root, files):
        self.root = root
        root.mkdir(parents=True, exist_ok=True)
        self.git("init", "--quiet", "--initial-branch=main")
        self.write(files)
        self.commit()

    def git(self, *arguments):
        return self.git_bytes(*arguments).decode().strip()

    def git_bytes(self, *arguments):
        identity = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
        done = subprocess.run(["git", *identity, *arguments], cwd=self.root, capture_output=True, check=True)
        return done.stdout

    def write(self, files):
        write_files(self.root, files)

    def replace(self, path, old, new):
        text = (self.root / path).read_text()
        assert text.count(old) == 1, f"{old!r} occurs {text.count(old)} times"
        self.write({path: text.replace(old, new)})

    def commit(self):
        self.git("add", "--all")
        self.git("commit", "--quiet", "--allow-empty", "--message=Change")
        return self.git("rev-parse", "HEAD")

    def restore(self):
        self.git("reset", "--quiet", "--hard", "main")
        self.git("clean", "--quiet", "-dfx")

    def scan(self, base="main", **request):
        return scan(ScanRequest(**{"path": self.root, "base": base, "jobs": 1, **request}))

    def line_of(self, path, text):
        lines = (self.root / path).read_text().split("\n")
        (number,) = [number for number, line in enumerate(lines, 1) if text in line]
        return number


def write_files(root, files):
    """A content of None deletes the file."""
    for name, content in files.items():
        path = root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if content is None:
            path.unlink()
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return root


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
