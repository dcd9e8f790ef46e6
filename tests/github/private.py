"""A git dependency that the job's own token cannot read, and the manual's ways to reach it."""

import re

import yaml

from tests.github.origin import Origin
from tests.github.samples import MANIFEST
from tests.support.repo import ROOT, manifest

SECRET = "dummy-dependency-token-90b1"


def depend_on_private_crate(github):
    private = Origin(github.origin.root, "example/private")
    private.commit("main", {"Cargo.toml": manifest("private"), "src/lib.rs": "pub const N: u32 = 1;\n"})
    github.readers["example/private"] = {SECRET}
    dependency = f'[dependencies]\nprivate = {{ git = "{github.url}/example/private" }}\n'
    github.origin.commit("main", {"Cargo.toml": MANIFEST + dependency})


def documented(github, heading):
    """The steps under a heading of the manual, pointed at the stand-in."""
    section = (ROOT / "docs/private-dependencies.md").read_text().partition(f"## {heading}\n")[2]
    text = re.search(r"```yaml\n(.*?)```", section, re.DOTALL)[1]
    text = text.replace("${{ secrets.DEPENDENCY_TOKEN }}", SECRET).replace("https://", "http://")
    return yaml.safe_load(text.replace("github.com", github.url.removeprefix("http://")))
