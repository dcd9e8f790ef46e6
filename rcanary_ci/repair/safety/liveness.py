"""Which variables still matter at each block. Forgetting the others lets more paths meet in one state."""

from collections.abc import Iterator

from rcanary_ci.mir.ir import ops
from rcanary_ci.mir.ir.flow import places, reverse_postorder, successors


def live_variables(body: ops.Body) -> dict[int, frozenset[int]]:
    """By block. A variable whose address is taken anywhere is live until its storage ends."""
    statements = (each for block in body.blocks for each in block.statements if isinstance(each, ops.Assign))
    borrowed = (each.value.place for each in statements if isinstance(each.value, ops.AddressOf))
    always = frozenset({0, *(place.local for place in borrowed if ops.Deref() not in place.projections)})
    order = reverse_postorder(body)[::-1]
    effects = {number: _effects(body.blocks[number]) for number in order}
    live: dict[int, frozenset[int]] = dict.fromkeys(order, frozenset())
    changed = True
    while changed:
        changed = False
        for number in order:
            used, ended = effects[number]
            after = frozenset().union(*(live[each] for each in successors(body.blocks[number].terminator)))
            if (before := used | (after - ended)) != live[number]:
                live[number], changed = before, True
    return {number: each | always for number, each in live.items()}


def _effects(block: ops.Block) -> tuple[frozenset[int], frozenset[int]]:
    """The variables that the block names, and those whose storage it ends."""
    ended = frozenset(each.local for each in block.statements if isinstance(each, ops.StorageDead))
    return frozenset(_named(block)), ended


def _named(block: ops.Block) -> Iterator[int]:
    yield from (place.local for place in places(ops.Body((), 0, (block,))))
    for statement in block.statements:
        if isinstance(statement, ops.Assign) and isinstance(statement.value, ops.OtherValue):
            yield from hidden_variables(statement.value)


def hidden_variables(value: ops.OtherValue) -> list[int]:
    """Those that a value which the parser does not model may read. A fake borrow reads nothing."""
    words = value.text.replace("(", " ").replace(")", " ").replace(",", " ").replace("*", " ").split()
    numbers = (word[1:].partition(".")[0].partition("[")[0] for word in words if word.startswith("_"))
    is_inert = value.text.startswith(("&fake", "&shallow", "Len("))
    return [] if is_inert else [int(number) for number in numbers if number.isdigit()]
