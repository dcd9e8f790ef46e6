"""Where the time goes, for `--timings` and the benchmark."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_PHASES = ("build", "parse", "scope", "constraints", "solving")


class Stopwatch:
    def __init__(self) -> None:
        self._started = time.perf_counter()
        self._seconds = dict.fromkeys(_PHASES, 0.0)

    @contextmanager
    def __call__(self, phase: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.add(phase, time.perf_counter() - started)

    def add(self, phase: str, seconds: float) -> None:
        self._seconds[phase] = self._seconds.get(phase, 0.0) + seconds

    def read(self) -> dict[str, float]:
        return {**self._seconds, "total": time.perf_counter() - self._started}
