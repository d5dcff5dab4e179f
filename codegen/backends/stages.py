"""A routine cut into short loops. A processor overlaps the turns of a short loop, and waits within a long one."""

from collections.abc import Collection

from ..graph import Node, Routine, argument, down_to, substituted

_MOST_KEPT = 64  # Each takes a block's room on the stack.


def stages(routine: Routine, costly: Collection[str]) -> list[Routine]:
    """Routines to run in turn, each with one `costly` operation. The last gives the outputs.

    Each takes the arguments, and then the outputs of all that ran before it.
    """
    ends = [[node] for node in routine.nodes if node.op in costly][:-1]
    stage_of: dict[Node, int] = {}
    kept: list[dict[Node, None]] = [{} for _ in ends]
    for stage, roots in enumerate([*ends, routine.outputs]):
        for node in down_to(stage_of, roots):
            # Conditions are no doubles, and are cheap to test again.
            if node.args and not node.is_condition and stage_of.setdefault(node, stage) != stage:
                kept[stage_of[node]][node] = None
    if sum(map(len, kept)) > _MOST_KEPT:
        return [routine]
    found: list[Routine] = []
    given: dict[Node, Node] = {}
    for outputs in (*map(list, kept), routine.outputs):
        arity = routine.arity + len(given)
        found.append(Routine(arity, tuple(substituted(outputs, given))))
        given |= {output: argument(position) for position, output in enumerate(outputs, arity)}
    return found
