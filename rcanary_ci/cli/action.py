"""`rcanary action`."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It takes no arguments; docs/action.md lists the inputs."


def run(_: argparse.Namespace) -> int:
    from rcanary_ci.github.action import main

    return main()
