"""Builds another revision in a second process, while this one analyses.

Cargo lets one build at a time use a target folder, and the revisions share theirs for the dependencies. So
two builds take turns, each on all cores, and it is the analysis that runs beside one of them.
"""

import contextlib
import multiprocessing
import signal
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from multiprocessing.connection import Connection

from rcanary_ci.cargo.build import Build, Compiled, as_build, build, compile_members
from rcanary_ci.cargo.cache import BuildDir
from rcanary_ci.cargo.chores import parse_expansions
from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.signals import STOPS, stop_by_exception, uninterrupted
from rcanary_ci.cargo.workspace import Workspace

_PAUSE = 0.05


@contextlib.contextmanager
def building_ahead(workspace: Workspace, members: Collection[str]) -> Iterator[Callable[[], Build]]:
    """Yields a function that waits, and then answers as `build` would. Leaving the block stops the build.

    Build this process's own revision first, which keeps every dump of the project in place, and load its
    program: this build holds the lock that reading a dependency needs, and may replace that dependency.
    """
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_compile, args=(workspace, members, receiver, sender))

    def result() -> Build:
        chores = parse_expansions(BuildDir(workspace.host, workspace.cache_name).incoming, "*/*")
        try:
            while isinstance(message := _receive(receiver, chores), str):
                workspace.host.progress(message)
        except (EOFError, OSError):
            # What went wrong there goes wrong again here, where it can be reported.
            return build(workspace, members)
        return as_build(workspace, members, message)

    # A stop must wait until the new process can take it quietly.
    with uninterrupted(), sender:
        process.start()
    with receiver:
        try:
            yield result
        finally:
            process.terminate()
            process.join()


def _receive(receiver: Connection, meanwhile: Iterator[bool]) -> str | Compiled:
    busy = True
    while not receiver.poll(0 if busy else _PAUSE):
        busy = next(meanwhile, False)
    message: str | Compiled = receiver.recv()
    return message


def _compile(
    workspace: Workspace, members: Collection[str], receiver: Connection, sender: Connection
) -> None:
    """Sends the lines of progress, and then the result."""
    receiver.close()  # Or sending would wait for ever if the scan is killed.
    with contextlib.suppress(Exception, KeyboardInterrupt):
        stop_by_exception()
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOPS)
        host = Host(workspace.host.cache_dir, progress=sender.send)
        try:
            sender.send(compile_members(replace(workspace, host=host), members, None))
        finally:
            signal.pthread_sigmask(signal.SIG_BLOCK, STOPS)
