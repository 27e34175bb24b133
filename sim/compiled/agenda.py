"""The event queue: a tournament tree whose every node holds the earliest time below it. The root is row 1."""

from sojourn.sim.compiled.linking import inlined
from sojourn.sim.compiled.native import lesser
from sojourn.sim.compiled.world import World


@inlined
def schedule(w: World, slot: int, time: float) -> None:
    agenda, node = w.agenda, w.run.slots + slot
    agenda[node] = time
    while node > 1:
        time = lesser(time, agenda[node ^ 1])
        node >>= 1
        agenda[node] = time


@inlined
def next_due(w: World, after: int) -> int:
    """The first slot after a given one (-1 for the first of all) that is due in this instant, or -1."""
    agenda, edge, slots = w.agenda, w.run.edge, w.run.slots
    node = 1
    if after >= 0:
        node = slots + after
        while node > 1 and (node & 1) | (agenda[node | 1] > edge):
            node >>= 1
        if node == 1:
            return -1
        node += 1
    elif agenda[1] > edge:
        return -1
    while node < slots:
        node = 2 * node + (agenda[2 * node] > edge)
    return node - slots
