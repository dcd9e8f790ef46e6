"""The pull request on which a release's files were recorded. It imports nothing of the product."""

import json
from pathlib import Path

RELEASE = Path(__file__).parent / "0.1.0"


def files(revision):
    """All of `base`, or the files that `head` changes."""
    root = RELEASE / "project" / revision
    return {str(path.relative_to(root)): path.read_text() for path in root.rglob("*") if path.is_file()}


def stored(name):
    return json.loads((RELEASE / name).read_text())
