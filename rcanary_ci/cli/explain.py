"""`rcanary explain`."""

import argparse

from rcanary_ci.errors import RcanaryError
from rcanary_ci.report.rules import RULES
from rcanary_ci.report.wording import suggestion


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("rule", nargs="?", metavar="RULE", help="without one, list the rules")


def run(arguments: argparse.Namespace) -> int:
    if arguments.rule is None:
        for rule in RULES.values():
            print(f"{rule.id:<15}{rule.level:<9}{rule.summary}")
    elif arguments.rule in RULES:
        print(RULES[arguments.rule].section(), end="")
    else:
        raise RcanaryError(f"unknown rule `{arguments.rule}`", hint=suggestion(arguments.rule, RULES))
    return 0
