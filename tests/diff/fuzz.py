"""Feeds the diff reader damaged patches: `python -m tests.diff.fuzz --seconds 600`.

It may refuse one with a message. Any other exception, or a case that takes seconds, is a bug.
"""

import argparse
import random
import signal
import tempfile
import time
from pathlib import Path

from rcanary_ci.diff.change import Change
from rcanary_ci.diff.patch import read_patch
from rcanary_ci.errors import RcanaryError
from rcanary_ci.source import SourceTree
from tests.support.repo import Repo

PIECES = [
    b"diff --git ",
    b"@@ ",
    b"@@ -0,0 +1 @@\n",
    b"--- a/x\n",
    b"+++ b/x\n",
    b"rename from ",
    b"rename to ",
]
PIECES += [b"\\ No newline at end of file\n", b"Binary files a and b differ\n", b"new file mode 160000\n"]
PIECES += [
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b'"',
    b"\\",
    b"\\377",
    b"+",
    b"-",
    b" ",
    b",",
    b"9" * 5000,
    b"{",
    b"/*",
]


def real_patch(folder):
    code = "".join(f"pub fn f{n}() {{\n    g({n});\n}}\n" for n in range(8))
    repo = Repo(
        folder, {"a.rs": code, 'q"ü b/x.rs': "use a::{b, c};", "old.rs": code * 2, "gone.rs": "m! {}\n"}
    )
    repo.write({"a.rs": code.replace("g(3)", "h()"), 'q"ü b/x.rs': "", "gone.rs": None, "blob": b"\0"})
    repo.write({"old.rs": None, "new.rs": code * 2 + "struct S;"})
    repo.commit()
    return repo.git_bytes("diff", "--find-renames", "HEAD~")


def mutate(patch, rng):
    for _ in range(rng.randint(1, 4)):
        start, other = rng.randrange(len(patch) + 1), rng.randrange(len(patch) + 1)
        if rng.random() < 0.5:
            start = patch.rfind(b"\n", 0, start) + 1
        insert = rng.choice([b"", rng.choice(PIECES), patch[other : other + 80], rng.randbytes(2)])
        patch = patch[:start] + insert + patch[start + rng.choice([0, 0, 1, 5, 60]) :]
    return patch


def is_accepted(patch, folder):
    try:
        change = Change("base", read_patch(patch), SourceTree(folder))
    except RcanaryError:
        return False
    for file in change.files:
        assert file.paths
        assert all(edit.added or edit.removed for edit in file.edits)
        change.altered(file)
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0, help="the first case")
    arguments = parser.parse_args()
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as name:
        patch, end = real_patch(Path(name)), time.monotonic() + arguments.seconds
        seed, accepted = arguments.seed, 0
        while time.monotonic() < end:
            signal.alarm(10)
            try:
                accepted += is_accepted(mutate(patch, random.Random(seed)), Path(name))
            except BaseException:
                print(f"failed or hung with --seed {seed}")
                raise
            seed += 1
        signal.alarm(0)
    print(f"{seed - arguments.seed} patches, {accepted} accepted, no crash or hang")


if __name__ == "__main__":
    main()
