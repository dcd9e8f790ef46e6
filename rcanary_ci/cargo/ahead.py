"""Builds another revision in a second process, while this one analyses.

Cargo lets one build at a time use a target folder, and the revisions share theirs for the dependencies. So
two builds take turns, each on all cores, and it is the analysis that runs beside one of them.
"""

import contextlib
import multiprocessing
import signal
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from rcanary_ci.cargo.build import Build, build
from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.workspace import Workspace
from rcanary_ci.errors import RcanaryError


@contextlib.contextmanager
def building_ahead(workspace: Workspace, members: Collection[str]) -> Iterator[Callable[[], Build]]:
    """Yields a function that waits, and then answers as `build` would. Leaving the block stops the build.

    Load the programs of earlier builds first: this one may replace a dependency that they share on the disk.
    """
    process = multiprocessing.get_context("fork").Process(target=_fill_cache, args=(workspace, members))

    def result() -> Build:
        process.join()
        return build(workspace, members)

    process.start()
    try:
        yield result
    finally:
        process.terminate()
        process.join()


def _fill_cache(workspace: Workspace, members: Collection[str]) -> None:
    """Says nothing. Whatever goes wrong here goes wrong again in `result`, which reports it."""
    with contextlib.suppress(RcanaryError, KeyboardInterrupt):
        # Ending by an exception stops cargo, and puts Cargo.lock back.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        build(replace(workspace, host=Host(workspace.host.cache_dir)), members)
