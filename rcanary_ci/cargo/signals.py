"""A request to stop becomes an exception, so that cargo is ended and Cargo.lock is put back."""

import contextlib
import signal
from collections.abc import Iterator

STOPS = frozenset({signal.SIGINT, signal.SIGTERM, signal.SIGHUP})


def stop_by_exception() -> None:
    """A hang-up that `nohup` ignores stays ignored."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, signal.default_int_handler)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Stops wait until the block ends. A closing terminal sends two."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOPS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
