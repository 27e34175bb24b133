"""What a model may say, but more likely by a slip than by intent."""

from collections import Counter
from collections.abc import Iterator

from sojourn.model.plant import Plant
from sojourn.model.structure import Block
from sojourn.model.words import listed


def slips(plant: Plant, nominal: int) -> Iterator[str]:
    """`nominal` is the capacity with every unit at its best and the spares idle."""
    counted = set(plant.structure.units())
    if outside := [unit.name for index, unit in enumerate(plant.units) if index not in counted]:
        yield f"The structure does not name {listed(outside)}, or no flow can pass there."
    best = plant.structure.capacity([max(unit.graph.capacities) for unit in plant.units])
    if best < min(plant.demand.needs):
        yield f"The demand is never met: the capacity is at most {plant.level_name(best)}.{_copies_in_series(plant)}"
    elif nominal < min(max(min(plant.demand.needs), 1), best):
        yield (
            f"With every unit at its best the capacity is {plant.level_name(nominal)}, as an idle spare gives none."
            + _copies_in_series(plant)
        )
    if ends := list(_dead_ends(plant)):
        yield f"No transition leaves {listed(ends)}, though its component has repairs: a unit stays there for ever."


def _copies_in_series(plant: Plant) -> str:
    blocks, mended = [plant.structure], dict[str, None]()
    for block in blocks:
        blocks += [part for part in block.parts if isinstance(part, Block)]
        if block.operator == "series":
            copies = Counter(plant.units[p].graph.name for p in dict.fromkeys(block.parts) if isinstance(p, int))
            mended |= {f"parallel({name})": None for name, count in copies.items() if count > 1}
    return f" Copies named in a series are all needed: to add them up, write {listed(mended)}." if mended else ""


def _dead_ends(plant: Plant) -> Iterator[str]:
    """States below the best that a move enters and none leaves, in components that can be restored to their start."""
    for graph, initial in {unit.graph: unit.initial for unit in plant.units}.items():
        entered = set[int]().union(*map(graph.successors, range(len(graph.states))))
        for state in sorted(entered) if initial in entered and any(graph.needs_fitter) else ():
            if not graph.moves[state] and graph.capacities[state] < max(graph.capacities):
                yield f"{graph.name}.{graph.states[state]}"
