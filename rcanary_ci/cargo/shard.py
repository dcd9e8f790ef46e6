"""Splits work over several runs."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from rcanary_ci.cargo.workspace import Workspace
from rcanary_ci.errors import RcanaryError

Item = TypeVar("Item")


class Shard(NamedTuple):
    """Part `number` of `total`, counted from 1."""

    number: int
    total: int

    def take(self, items: Sequence[Item]) -> tuple[Item, ...]:
        return tuple(items[self.number - 1 :: self.total])


def parse_shard(text: str) -> Shard:
    match = re.fullmatch(r"([0-9]{1,6})/([0-9]{1,6})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise RcanaryError(f"`{text}` is not a shard", hint="Write I/N with I from 1 to N, such as 2/4.")
    return Shard(int(match[1]), int(match[2]))


def members_to_build(workspace: Workspace, reported: Sequence[str]) -> tuple[str, ...]:
    """What a shard must build to judge its own members as a whole run would.

    The members that depend on them can turn their features on, fill their types and free their fields.
    """
    needed = workspace.with_dependents(reported)
    return tuple(name for name in workspace.selected if name in needed)
