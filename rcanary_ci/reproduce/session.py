"""A driver in the sandbox, started again whenever a call ends it. `runtime/lib.rs` answers the commands."""

import signal
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import NamedTuple, Self

from rcanary_ci.errors import RcanaryError
from rcanary_ci.reproduce.driver import Driver
from rcanary_ci.reproduce.protocol import Steps, decode, encode, numbers
from rcanary_ci.reproduce.sandbox import Sandbox
from rcanary_ci.reproduce.watch import read_until

_INVALID_FREE = 70
_MEMORY_ERRORS = (_INVALID_FREE, -signal.SIGSEGV, -signal.SIGBUS)
# In seconds: the processor time of a whole process, that of one call, and how long all threads may sleep.
_PROCESS, _SPINNING, _WAITING = 120, 0.5, 0.025


class Ending(Enum):
    MEMORY_ERROR = "crashed"
    STUCK = "never returned"
    OTHER = "ended the process"


class EndedError(Exception):
    """`steps` are those of the sequence that was running."""

    def __init__(self, ending: Ending, steps: Steps, sequences: int) -> None:
        self.ending, self.steps, self.sequences = ending, steps, sequences


class Tally(NamedTuple):
    """Whether a basic block ran, in how many clean sequences, and in how many with owning elements."""

    ran: int
    clean: int
    owning: int


class LostBlock(NamedTuple):
    """The step that allocated it, and the return addresses at that time, innermost first."""

    step: int
    stack: tuple[int, ...]


class Session:
    def __init__(self, driver: Driver, sandbox: Sandbox, scratch: Path) -> None:
        self._driver, self._sandbox, self._scratch = driver, sandbox, scratch
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        if self._ask("counts") != "1":
            self.stop()
            raise RcanaryError("its allocations cannot be counted, as it does not use the system's allocator")
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        """The next command gets a new process, with a heap that has lost nothing yet."""
        if self._process:
            with self._process, suppress(BrokenPipeError):
                self._process.kill()
            self._process = None

    def blocks(self) -> list[tuple[int, bool]]:
        """The address of each basic block, and whether it starts a function."""
        words = numbers(self._ask("blocks"))
        return list(zip(words[::2], map(bool, words[1::2]), strict=True))

    def tallies(self) -> list[Tally]:
        words = numbers(self._ask("tallies"))
        return list(map(Tally, words[::3], words[1::3], words[2::3]))

    def aim(self, blocks: Iterable[int]) -> None:
        self._ask("aim", ",".join(map(str, blocks)))

    def ban(self, call: int) -> None:
        self._ask("ban", str(call))

    def drop_guards_before(self, calls: Iterable[int]) -> None:
        self._ask("wary", ",".join(map(str, calls)))

    def know(self, leak: Steps) -> None:
        self._ask("know", encode(leak))

    def ignore_panics(self) -> None:
        self._ask("ignore-panics")

    def ignore_far_leaks(self) -> None:
        self._ask("ignore-far-leaks")

    def uses(self) -> list[int]:
        """How often each call was made in a sequence that came to its end."""
        return numbers(self._ask("uses"))

    def search(self, until: int) -> tuple[int, Steps]:
        """How many sequences have run, and the last one if it leaks."""
        count, steps = self._run("search", str(until)).split(";")
        return int(count), decode(steps)

    def replay(self, steps: Steps) -> tuple[int, Steps]:
        """The blocks that they lose, and the steps as they ran."""
        blocks, ran = self._run("replay", encode(steps)).split(";")
        return int(blocks), decode(ran)

    def measure(self, steps: Steps) -> tuple[int, int]:
        """The blocks and bytes that each of many repeats loses."""
        blocks, size = numbers(self._run("measure", encode(steps)))
        return blocks, size

    def lost(self, steps: Steps) -> list[LostBlock]:
        rows = filter(None, map(numbers, self._run("lost", encode(steps)).split(";")))
        return list(dict.fromkeys(LostBlock(step, tuple(filter(None, stack))) for step, *stack in rows))

    def trace(self, steps: Steps) -> list[list[int]]:
        """The basic blocks that each step runs."""
        return list(map(numbers, self._run("trace", encode(steps)).split(";")[:-1]))

    def _run(self, command: str, argument: str) -> str:
        """For a command that calls the library."""
        answer = self._exchange(command, argument)
        if isinstance(answer, str):
            return answer
        count, steps = self._ask("interrupted").split(";")
        raise EndedError(answer, decode(steps), int(count))

    def _ask(self, command: str, argument: str = "") -> str:
        answer = self._exchange(command, argument)
        if isinstance(answer, Ending):
            # The library's own threads can end the process at any time.
            answer = self._exchange(command, argument)
        if isinstance(answer, Ending):
            raise RcanaryError(f"its driver {answer.value} before it made a call")
        return answer

    def _exchange(self, command: str, argument: str) -> str | Ending:
        if self._process is None:
            words = (self._driver.program, self._driver.plan)
            self._process = self._sandbox.start(words, self._scratch, _PROCESS, stderr=subprocess.DEVNULL)
        process = self._process
        assert process.stdin
        with suppress(BrokenPipeError):
            pending = memoryview(f"{command} {argument}\n".encode())
            while pending:
                pending = pending[process.stdin.write(pending) :]
        output, is_stuck = read_until(
            process, _is_answer, self._progress, spinning=_SPINNING, waiting=_WAITING
        )
        if _is_answer(output):
            return output.rpartition(b"\n@")[2].strip().decode(errors="replace")
        with suppress(subprocess.TimeoutExpired):
            process.wait(0 if is_stuck else 5)
        self.stop()
        return (
            Ending.STUCK
            if is_stuck
            else Ending.MEMORY_ERROR
            if process.returncode in _MEMORY_ERRORS
            else Ending.OTHER
        )

    def _progress(self) -> bytes:
        with suppress(OSError), (self._scratch / ".rcanary-journal").open("rb") as journal:
            return journal.read(8)
        return b""


def _is_answer(output: bytearray) -> bool:
    """A library's constructor may have printed before it."""
    return output.endswith(b"\n") and b"\n@" in output
