"""`rcanary explain`."""

import argparse
import sys

from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.glossary import TERMS
from rcanary_ci.report.rules import RULES
from rcanary_ci.report.wording import suggestion

_SPELLINGS = {"unknown-fate": "unknown", "not-analyzed": "not-analysed"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "rule",
        nargs="?",
        metavar="RULE",
        help="a rule, or a word such as `undecided`; without one, list them",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.rule is None:
        width = max(map(len, RULES)) + 2
        for rule in RULES.values():
            print(f"{rule.id:<{width}}{rule.level:<9}{rule.summary}", flush=True)
        print(f"\nIt also explains these words: {', '.join(TERMS)}.", file=sys.stderr)
        return 0
    name = "-".join(arguments.rule.lower().split())
    if name in RULES:
        print(RULES[name].section(), end="")
    elif (name := _SPELLINGS.get(name, name)) in TERMS:
        print(f"## {name}\n\n{TERMS[name].summary}\n\n{TERMS[name].explanation}")
    else:
        raise RcanaryError(f"unknown rule `{arguments.rule}`", hint=suggestion(name, (*RULES, *TERMS)))
    return 0
