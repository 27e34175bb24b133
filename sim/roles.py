"""Which clocks of a plant need an age of their own, and which can simply be drawn on entering a state."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from sojourn.model.plant import Graph, Plant


class Role(NamedTuple):
    coupled: bool  # a dependency names the unit
    timed: frozenset[int]  # the clocks that need a timer


def roles(plant: Plant) -> list[Role]:
    paced: defaultdict[int, set[str]] = defaultdict(set)  # the kinds of clock whose speed may change
    for kind, members in (
        *(("failure", group.members) for group in plant.load_sharing),
        *(("failure", group.members) for group in plant.standby),
        *(("repair", crew.members) for crew in plant.crews),
    ):
        for member in members:
            paced[member].add(kind)
    coupled = {*paced, *(member for shock in plant.shocks for member in shock.members)}
    return [_role(unit.graph, i in coupled, frozenset(paced[i])) for i, unit in enumerate(plant.units)]


@lru_cache(1024)
def _role(graph: Graph, coupled: bool, paced: frozenset[str]) -> Role:
    timed = remembering(graph, knocked=coupled)
    timed |= {i for i, clock in enumerate(graph.clocks) if ("failure" if clock.wears else clock.kind) in paced}
    if timed:  # exact times may tie with a timer, and timers settle ties
        timed |= {i for i, clock in enumerate(graph.clocks) if clock.law.atoms}
    return Role(coupled, frozenset(timed))


def remembering(graph: Graph, knocked: bool) -> set[int]:
    """The clocks whose past matters when a state that lists them is entered."""
    found = {i for i, clock in enumerate(graph.clocks) if clock.calendar or clock.first is not None}
    for moves, knock in zip(graph.moves, graph.knocks, strict=True):
        ageing = [i for i in moves if graph.clocks[i].law.constant_rate is None]
        for move in (*moves.values(), knock) if knocked else moves.values():
            found.update(i for i in ageing if (i, 0.0) not in move.resets)
    return found
