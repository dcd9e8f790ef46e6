"""The pull request on which a release's files were recorded. It imports nothing of the product."""

import json
from pathlib import Path

# Each folder has what one release wrote. The second is named after its commit.
RELEASES = [Path(__file__).parent / name for name in ("0.1.0", "f75db1a")]
PROJECT = RELEASES[0] / "project"


def files(release, revision):
    """All of `base`, or the files that `head` changes. A later release adds to the project of the first."""
    roots = (PROJECT / revision, release / "project" / revision)
    found = ((root, path) for root in roots for path in root.rglob("*") if path.is_file())
    return {str(path.relative_to(root)): path.read_text() for root, path in found}


def stored(release, name):
    return json.loads((release / name).read_text())
