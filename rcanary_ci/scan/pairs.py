"""Builds a project to learn what its foreign functions allocate and free, without checking it."""

from rcanary_ci.analysis.foreign.inventory import Inventory, take_inventory
from rcanary_ci.cargo.build import build
from rcanary_ci.errors import RcanaryError
from rcanary_ci.scan.project import open_project
from rcanary_ci.scan.request import ScanRequest
from rcanary_ci.scan.revision import Revision
from rcanary_ci.scan.stopwatch import Stopwatch


def infer_pairs(request: ScanRequest) -> Inventory:
    """Raises `RcanaryError` unless every member compiles, since a part would pass for the whole list."""
    project = open_project(request)
    built = build(project.workspace, project.to_build)
    for failure in built.failures:
        raise RcanaryError(
            f"`{failure.package}` does not compile", hint="run `cargo check`, or leave it out with --exclude"
        )
    head = Revision(project.sources, built, Stopwatch())
    return take_inventory(head.lookup.program, project.config.settings(), head.functions(project.members))
