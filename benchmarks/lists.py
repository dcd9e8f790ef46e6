"""The lists in `crates/`, and the arguments that choose from them."""

import argparse
import csv
import shlex
from pathlib import Path
from typing import NamedTuple

SET_ASIDE = Path(__file__).parent / "crates" / "set-aside.txt"


class Listed(NamedTuple):
    """A line of a .txt: `NAME@VERSION` or `NAME VERSION VERSION...`, and then cargo's flags."""

    name: str
    versions: list[str]
    flags: list[str]

    @property
    def release(self) -> str:
        return f"{self.name}@{self.versions[0]}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("list", type=_existing_file)
    parser.add_argument("--only", default="", help="crates whose name starts with this")
    parser.add_argument(
        "--part",
        choices=("tuned", "set-aside", "all"),
        default="all",
        help=f"of a .txt: the crates that {SET_ASIDE.name} names, the others, or all (the default)",
    )


def crates(args: argparse.Namespace) -> list[Listed]:
    set_aside = SET_ASIDE.read_text(encoding="utf-8").split()
    return [
        crate
        for crate in (_parse(line) for line in _lines(args.list) if line.startswith(args.only))
        if args.part in ("all", "set-aside" if crate.name in set_aside else "tuned")
    ]


def leaks(args: argparse.Namespace) -> list[dict[str, str]]:
    rows = csv.DictReader(_lines(args.list), delimiter="\t")
    return [row for row in rows if row["crate"].startswith(args.only)]


def _existing_file(name: str) -> Path:
    if not Path(name).is_file():
        raise argparse.ArgumentTypeError(f"{name} is not a file; the lists are in benchmarks/crates")
    return Path(name)


def _lines(path: Path) -> list[str]:
    return [line for line in path.read_text(encoding="utf-8").splitlines() if line.strip()]


def _parse(line: str) -> Listed:
    name, *words = shlex.split(line.replace("@", " ", 1))
    first_flag = next((n for n, word in enumerate(words) if word.startswith("-")), len(words))
    return Listed(name, words[:first_flag], words[first_flag:])
