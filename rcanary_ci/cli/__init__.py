"""The commands `rcanary` and `cargo rcanary`. Errors become exit statuses here and nowhere else."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from rcanary_ci import __version__
from rcanary_ci.cargo.signals import stop_by_exception
from rcanary_ci.cli.clippy import translate
from rcanary_ci.errors import RcanaryError, unexpected

COULD_NOT_ANALYSE = 2
INTERRUPTED = 130

# Each module has `add_arguments(parser)` and `run(arguments)`. Only the one that is used gets imported.
COMMANDS = {
    "scan": ("rcanary_ci.cli.scan", "find leaks in a Cargo project, a change or a published crate"),
    "fix": ("rcanary_ci.cli.fix", "make the repairs that pass the safety check"),
    "baseline": ("rcanary_ci.cli.baseline", "record today's findings, so that only new ones fail"),
    "explain": ("rcanary_ci.cli.explain", "describe a rule, or a word such as `undecided`"),
    "merge": ("rcanary_ci.cli.merge", "join the JSON reports of a scan's shards, or render a saved one"),
    "survey": ("rcanary_ci.survey.command", "scan a list of crates, and compare runs"),
    "action": ("rcanary_ci.cli.action", "run as the GitHub Action, from GITHUB_* and INPUT_*"),
}


def main(argv: Sequence[str] | None = None, prog: str = "rcanary") -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    _prepare_process()
    try:
        if prog != "rcanary":
            words = translate(words, COMMANDS)
        arguments = make_parser(words[0] if words else "", prog).parse_args(words)
        status: int = arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        with suppress(OSError):  # After a hang-up there is no terminal.
            print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it ends.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return COULD_NOT_ANALYSE
    except Exception as error:
        # A traceback would end with status 1, which means findings.
        from rcanary_ci.cli.terminal import show_error

        show_error(error if isinstance(error, RcanaryError) else unexpected(error))
        return COULD_NOT_ANALYSE
    return status


def cargo_main(argv: Sequence[str] | None = None) -> int:
    return main(argv, "cargo rcanary")


def make_parser(command: str, prog: str = "rcanary") -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=prog, description="Finds memory leaks in Rust.", allow_abbrev=False)
    parser.add_argument("-V", "--version", action="version", version=f"rcanary {__version__}")
    parser.set_defaults(under_cargo=prog != "rcanary")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (module_name, summary) in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        subparser = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        if name == command:
            module = import_module(module_name)
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def _prepare_process() -> None:
    # Parsed bodies are many small objects without cycles, which the collector would visit in vain.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    stop_by_exception()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
