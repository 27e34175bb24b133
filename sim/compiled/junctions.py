"""The structure at work: a change of capacity passes up the tree only as far as it matters."""

from sojourn.sim.compiled.linking import kernel
from sojourn.sim.compiled.native import greater, lesser, opaque
from sojourn.sim.compiled.world import GREATEST, LEAST, SUM, World


@kernel
def supply(w: World, leaf: int, capacity: int) -> None:
    nodes, ranked = w.nodes, w.ranked
    node = nodes[leaf]
    while node.capacity != capacity:
        before, node.capacity = node.capacity, capacity
        if node.parent < 0:
            return
        node = nodes[node.parent]
        row = node.inputs
        if node.operator == SUM:
            capacity += node.capacity - before
        elif node.operator == LEAST:
            while row < node.inputs_end:
                capacity = lesser(capacity, opaque(nodes[row].capacity))
                row += 1
        elif node.operator == GREATEST:
            while row < node.inputs_end:
                capacity = greater(capacity, opaque(nodes[row].capacity))
                row += 1
        else:
            while ranked[row] != before:
                row += 1
            while row + 1 < node.inputs_end and ranked[row + 1] < capacity:
                ranked[row] = ranked[row + 1]
                row += 1
            while row > node.inputs and ranked[row - 1] > capacity:
                ranked[row] = ranked[row - 1]
                row -= 1
            ranked[row] = capacity
            capacity = ranked[node.kth]
