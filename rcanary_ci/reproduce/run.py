"""One run of one library: build it, generate a driver, explore, and turn failures into tests."""

import re
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from rcanary_ci.cargo.cache import exclusive, layout_dir
from rcanary_ci.cargo.changes import rust_files
from rcanary_ci.cargo.files import read_regular, remove
from rcanary_ci.cargo.workspace import Workspace
from rcanary_ci.errors import RcanaryError
from rcanary_ci.reproduce.api.items import Api, Function
from rcanary_ci.reproduce.api.rustdoc import read_api
from rcanary_ci.reproduce.code_map import CodeMap, Line
from rcanary_ci.reproduce.driver import Driver, build_driver
from rcanary_ci.reproduce.exploration import Exploration, Failure
from rcanary_ci.reproduce.explore import Explorer
from rcanary_ci.reproduce.generator.calls import Call
from rcanary_ci.reproduce.generator.selection import Nearness, select
from rcanary_ci.reproduce.generator.test_source import Meter, crash_test, leak_test
from rcanary_ci.reproduce.generator.vocabulary import Vocabulary
from rcanary_ci.reproduce.library import Library, build_library, runs_folder
from rcanary_ci.reproduce.protocol import DROP
from rcanary_ci.reproduce.sandbox import Sandbox, require_platform
from rcanary_ci.reproduce.session import Ending, Session
from rcanary_ci.reproduce.tools import Tools, build_tools
from rcanary_ci.reproduce.trial import Outcome, run_test

# The first whose rustdoc writes a format that `api/` reads.
OLDEST_RUSTC = (1, 72)
_MOST_FILES = 300
_LARGE_LOSS = 50_000
_HANDLES = ("usize", "isize", "u64", "i64")
_ADMITS_A_LEAK = re.compile(
    r"\b(leak|forget)|\b(not|never|without|n't)\W+(\w+\W+){0,4}?(drop|destruct|free|deallocat)", re.IGNORECASE
)


@dataclass(frozen=True, slots=True)
class Aim:
    """What a run is about, and its budgets.

    `lines` are those to reach, and `code` their text. `files` gives the path that spans have for each source.
    """

    nearness: Callable[[Function], Nearness | None]
    lines: Collection[Line]
    code: str
    files: Mapping[str, str]
    calls: int
    sequences: int


class Bench:
    """A folder and the tools for running a workspace's libraries. Errors say why one cannot be run."""

    def __init__(self, tools: Tools, folder: Path) -> None:
        self.tools, self.folder = tools, folder

    def run(self, workspace: Workspace, package: str, aim: Aim) -> "Run":
        library = build_library(workspace, package, to_explore=True)
        api = read_api(library.documentation(), library.working_dir)
        selection = select(api, aim.nearness, aim.calls)
        vocabulary = Vocabulary(aim.code, _sources(workspace.members[package].folder), api.functions)
        folder, scratch = (Path(tempfile.mkdtemp(dir=self.folder)) for _ in range(2))
        workspace.host.progress(f"Running generated calls of {package}")
        driver = build_driver(library, api, selection, vocabulary, self.tools, folder)
        with Session(driver, Sandbox(self.tools.launcher, library.search_path), scratch) as session:
            code = CodeMap(driver.program, session.blocks(), aim.files, library.working_dir)
            explorer = Explorer(
                session, driver.calls, code, lambda call: aim.nearness(call.function) == Nearness.TARGET
            )
            return Run(self, aim, library, api, driver, explorer.explore(aim.lines, aim.sequences))

    def test(self, program: str, library: Library) -> Outcome:
        return run_test(program, library, self.tools, self.folder)


@contextmanager
def open_bench(workspace: Workspace) -> Iterator[Bench]:
    require_platform()
    if workspace.toolchain.rustc_version.number < OLDEST_RUSTC:
        raise RcanaryError("runs need Rust {}.{} or newer".format(*OLDEST_RUSTC))
    tools, folder = build_tools(workspace), runs_folder(workspace) / "work"
    with exclusive(
        layout_dir(workspace.host.cache_dir) / "locks" / f"{workspace.cache_name}.run", workspace.host
    ):
        remove(folder)
        folder.mkdir(parents=True)
        try:
            Sandbox(tools.launcher).check(folder)
            yield Bench(tools, folder)
        finally:
            remove(folder)


def replay(program: str, workspace: Workspace, package: str) -> Outcome:
    """Runs a finding's test against another copy of the workspace, such as a repaired one."""
    with open_bench(workspace) as bench:
        return bench.test(program, build_library(workspace, package, to_explore=False))


@dataclass(frozen=True, slots=True)
class Run:
    bench: Bench
    aim: Aim
    library: Library
    api: Api
    driver: Driver
    exploration: Exploration

    def calls_of(self, failure: Failure) -> list[Call]:
        return [self.driver.calls[step.call] for step in failure.steps if step.call != DROP]

    def failing_test(self, failure: Failure) -> str | None:
        """None if no test shows it, as when the borrow checker is stricter than the driver."""
        steps, calls, texts = failure.steps, self.driver.calls, self.driver.texts
        if failure.is_crash:
            program = crash_test(steps, calls, texts)
            return program if self.bench.test(program, self.library) == Outcome.CRASHES else None
        repeats = 100 if failure.size > _LARGE_LOSS else 1000
        for meter in Meter:
            program = leak_test(steps, calls, texts, meter, repeats, self.library.edition)
            if self.bench.test(program, self.library) == Outcome.LEAKS:
                return program
        return None

    def excuse(self, failure: Failure) -> str | None:
        """Why the leak may be intended. A base that does not have it overrules this."""
        for function in (call.function for call in self.calls_of(failure)):
            owner = function.owner.head if function.owner else ""
            is_consuming = not function.trait and any(not each.is_reference for each in function.inputs)
            if is_consuming and function.output.head in _HANDLES and function.lines:
                return f"the number that `{function.path}` returns is no handle for its caller to give back"
            definition = self.api.types.get(owner)
            for name, docs in (
                (function.path, function.docs),
                (owner, definition.docs if definition else ""),
            ):
                if _ADMITS_A_LEAK.search(docs):
                    return f"the documentation of `{name}`, which speaks of leaks, does not mean this one"
        return None

    def gave_up_on(self) -> dict[str, Ending]:
        """The functions of which no call was left."""
        banned, calls = self.exploration.banned, self.driver.calls
        left = {call.function.path for number, call in enumerate(calls) if number not in banned}
        found = {calls[number].function.path: ending for number, ending in banned.items()}
        return {path: ending for path, ending in sorted(found.items()) if path and path not in left}


def closes_its_own_cycle(program: str) -> bool:
    """A future that keeps its waker can keep its task alive, through no fault of the library."""
    return "kept.replace(context.waker().clone())" in program


def _sources(folder: Path) -> Iterator[str]:
    """Tests and examples first, since they show what the functions take."""
    files = sorted(rust_files(folder), key=lambda file: (file.is_relative_to(folder / "src"), file))
    return ((read_regular(file) or b"").decode(errors="replace") for file in files[:_MOST_FILES])
