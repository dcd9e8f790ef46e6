"""`rcanary scan`."""

import argparse
import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import get_args

from rcanary_ci.cargo import options
from rcanary_ci.cargo.config import read_toml
from rcanary_ci.cargo.host import Host
from rcanary_ci.cargo.shard import parse_shard
from rcanary_ci.cli import output
from rcanary_ci.cli.messages import Messages, parse_styles
from rcanary_ci.cli.terminal import Progress
from rcanary_ci.errors import RcanaryError
from rcanary_ci.scan import ScanRequest, scan
from rcanary_ci.scan.effort import EFFORTS
from rcanary_ci.scan.request import Reproduce


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 nothing at or above --fail-on, 1 findings, 2 could not analyse."
    add_selection(parser)
    output.add_arguments(parser).add_argument(
        "--message-format",
        type=parse_styles,
        action="extend",
        default=[],
        metavar="FORMAT",
        help="as for cargo: short, or json for editors",
    )
    group = add_working(parser)
    group.add_argument(
        "--repairs",
        choices=EFFORTS,
        default="auto",
        help="when to look for repairs (default: auto, in small packages)",
    )
    add_reproduce(
        group, "auto", "when to run generated calls (default: auto, for warnings and changes to unsafe code)"
    )
    group.add_argument(
        "--emit-smt", type=Path, metavar="DIR", help="write the constraints there, as SMT-LIB2"
    )
    group.add_argument(
        "--list-pairs", action="store_true", help="list the C functions taken to allocate and free, and stop"
    )
    group.add_argument(
        "--timings", action="store_true", help="print the seconds of each phase on standard error"
    )


def add_reproduce(group: argparse._ArgumentGroup, default: Reproduce, help: str) -> None:
    group.add_argument("--reproduce", choices=get_args(Reproduce), default=default, help=help)


def add_project(parser: argparse.ArgumentParser) -> None:
    """For a command that takes all of a project on this disk."""
    _add_path(parser.add_argument_group("what to scan"))
    parser.set_defaults(crate=None, base=None, whole=False, shard=None, no_baseline=False, tracked_only=False)
    options.add_arguments(parser)


def add_selection(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what to scan")
    _add_path(group).add_argument("--crate", metavar="NAME@VERSION", help="a published crate")
    group.add_argument("--base", metavar="REF", help="only the change since the merge base with REF")
    group.add_argument(
        "--whole", action="store_true", help="with --base, check every function and still compare"
    )
    group.add_argument("--shard", metavar="I/N", help="only this share of the members; see `rcanary merge`")
    group.add_argument("--no-baseline", action="store_true", help="count the baseline's findings as new")
    group.add_argument("--tracked-only", action="store_true", help="ignore the files that git does not track")
    options.add_arguments(parser)


def _add_path(group: argparse._ArgumentGroup) -> argparse._MutuallyExclusiveGroup:
    subject = group.add_mutually_exclusive_group()
    subject.add_argument(
        "path", nargs="?", type=Path, metavar="PATH", help="a package or workspace (default: .)"
    )
    subject.add_argument("--manifest-path", type=Path, metavar="FILE", help="the same, by its Cargo.toml")
    return subject


def add_working(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("how to run")
    group.add_argument(
        "-j", "--jobs", type=_jobs, metavar="N", help="processes for the analysis (default: all cores)"
    )
    group.add_argument("--no-cache", action="store_true", help="analyse again even if nothing changed")
    return group


def run(arguments: argparse.Namespace) -> int:
    if arguments.list_pairs:
        return _list_pairs(arguments)
    output.check_destination(arguments)
    styles = [style for style in arguments.message_format if style != "human"]
    if styles and arguments.format != "text":
        raise RcanaryError("--format and --message-format exclude each other", hint="leave one out")
    progress, messages = Progress(quiet=arguments.quiet), Messages(styles)
    request = request_from(arguments, Host(progress=progress, diagnostics=messages.compiled.append))
    # An editor checks at each save, and cannot wait for a run.
    reproduce: Reproduce = (
        "never" if arguments.message_format and arguments.reproduce == "auto" else arguments.reproduce
    )
    request = replace(
        request, emit_smt=arguments.emit_smt, repairs=EFFORTS[arguments.repairs], reproduce=reproduce
    )
    try:
        report = scan(request)
    except RcanaryError:
        sys.stdout.write(messages.render_failure(request))
        raise
    finally:
        progress.clear()
    if arguments.timings:
        phases = (f"{phase}={seconds:.3f}" for phase, seconds in report.seconds.items())
        print("timings:", *phases, file=sys.stderr)
    success = output.exit_status(report, arguments) == 0
    text = (
        messages.render(report, request, unknown=arguments.show_unknown, success=success) if styles else None
    )
    return output.deliver(report, arguments, text)


def _list_pairs(arguments: argparse.Namespace) -> int:
    if arguments.format != "text" or arguments.message_format or arguments.output or arguments.base:
        raise RcanaryError(
            "--list-pairs prints text about the whole project",
            hint="leave out --format, --message-format, --output and --base",
        )
    # A scan whose result is remembered should not wait for the analysis to be imported.
    from rcanary_ci.cli.pairs import render_inventory
    from rcanary_ci.scan.pairs import infer_pairs

    progress = Progress(quiet=arguments.quiet)
    try:
        inventory = infer_pairs(request_from(arguments, Host(progress=progress)))
    finally:
        progress.clear()
    sys.stdout.write(render_inventory(inventory))
    return 0


def request_from(arguments: argparse.Namespace, host: Host) -> ScanRequest:
    if arguments.whole and arguments.base is None:
        raise RcanaryError("--whole needs --base", hint="without --base, every function is checked anyway")
    path = arguments.path or arguments.manifest_path or Path()
    ours, cargos = _sort_configs(arguments.config)
    build = options.from_arguments(argparse.Namespace(**{**vars(arguments), "config": cargos}))
    if arguments.under_cargo and not (arguments.crate or build.packages or build.workspace or build.exclude):
        build = replace(build, packages=_current_package(path))
    return ScanRequest(
        path=path,
        base=arguments.base,
        whole=arguments.whole,
        crate=arguments.crate,
        build=build,
        host=host,
        config=ours,
        jobs=arguments.jobs,
        shard=None if arguments.shard is None else parse_shard(arguments.shard),
        reuse=not arguments.no_cache,
        baseline=not arguments.no_baseline,
        untracked=not arguments.tracked_only,
    )


def _sort_configs(values: list[str]) -> tuple[Path | None, list[str]]:
    """`--config` is both our flag and cargo's. Any file but one that holds TOML is ours."""
    ours, cargos = None, []
    for value in values:
        if not os.path.isfile(value) and options.is_cargo_setting(value):
            cargos.append(value)
        elif value.endswith(".toml") and read_toml(Path(value)):
            cargos.append(os.path.abspath(value))  # Cargo runs in the project's folder.
        else:
            ours = Path(value)
    return ours, cargos


def _current_package(path: Path) -> tuple[str, ...]:
    """As for cargo's own commands: the nearest manifest's package, or every member if it has none."""
    path = path.resolve()
    manifests = (folder / "Cargo.toml" for folder in (path, *path.parents))
    manifest = next((file for file in manifests if file.is_file()), None)
    package = read_toml(manifest).get("package") if manifest else None
    return (str(package["name"]),) if isinstance(package, dict) and "name" in package else ()


def _jobs(text: str) -> int | None:
    """As for cargo, a negative number counts back from the number of cores."""
    if text == "default":
        return None
    if not text.removeprefix("-").isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"`{text}` is not a whole number other than zero")
    return int(text) if int(text) > 0 else max(1, (os.cpu_count() or 1) + int(text))
