"""What a plant's graphs and structure force, whatever the random draws.

Every claim here errs on the side of "it might happen", so a value that is called certain is certain.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

from sojourn.model.plant import TIE, Clock, Graph, Plant


class Reach:
    """The states in which units can be found, and the plant's least and greatest capacity, from given states on.

    With `long_run`, states that a unit is sure to leave for good are ruled out too.
    """

    def __init__(self, plant: Plant, states: Sequence[int] | None = None, long_run: bool = False) -> None:
        self.plant = plant
        spares = {i for group in plant.standby if group.active < len(group.members) for i in group.members}
        queued = {i for crew in plant.crews if crew.size < len(crew.members) for i in crew.members}
        knocked = {i for shock in plant.shocks for i in shock.members}
        knocked |= {i for group in plant.standby if group.start_failure for i in group.members}
        stalled = queued | {i for group in plant.standby for i in group.members}
        self.states = [
            _haunts(unit.graph, unit.initial if states is None else states[i], i in knocked, i in stalled, long_run)
            for i, unit in enumerate(plant.units)
        ]
        levels = [[u.graph.capacities[s] for s in found] for u, found in zip(plant.units, self.states, strict=True)]
        self.least = plant.structure.capacity([0 if i in spares else min(found) for i, found in enumerate(levels)])
        self.most = plant.structure.capacity([max(found) for found in levels])
        self.never_short = self.least >= max(plant.demand.needs)
        self.always_short = self.most < min(plant.demand.needs)

    @cached_property
    def free_actions(self) -> bool:
        """Whether no action that costs anything can be taken."""
        return not any(any(graph.entry_costs) for graph in self.plant.graphs)


reachable = lru_cache(4096)(Graph.reachable)


def closed_classes(graph: Graph, start: int, knocked: bool) -> set[frozenset[int]]:
    """The unit's possible fates: the sets of states that it never leaves."""
    onward = {state: reachable(graph, state, knocked) for state in reachable(graph, start, knocked)}
    return {states for states in set(onward.values()) if all(len(onward[s]) == len(states) for s in states)}


@lru_cache(4096)
def _haunts(graph: Graph, start: int, knocked: bool, stalled: bool, long_run: bool) -> frozenset[int]:
    states = reachable(graph, start, knocked)
    if stalled:  # its clocks may stand still, so it may linger anywhere
        return states
    every_move_happens = all(clock.law.longest == math.inf for clock in graph.clocks) or (
        not knocked and all(len(moves) <= 1 for moves in graph.moves)
    )
    if long_run and every_move_happens and not any(clock.calendar for clock in graph.clocks):
        states = frozenset().union(*closed_classes(graph, start, knocked))
    lasting = frozenset(s for s in states if all(graph.clocks[clock].law.longest for clock in graph.moves[s]))
    return lasting or states


def certain_until(plant: Plant) -> float:
    """A time before which every replication is the same: inf for a deterministic plant."""
    chancy = [clock for clock in plant.clocks if len(clock.law.atoms) != 1 or clock.law.variance > 0]
    for graph in plant.graphs:
        chancy += [graph.clocks[i] for moves in graph.moves for i, move in moves.items() if len(move.targets) > 1]
    if any(0 < group.start_failure < 1 for group in plant.standby):
        chancy = list(plant.clocks)
    opening = [shock.clock for shock in plant.shocks]
    for graph, state in {(unit.graph, unit.initial) for unit in plant.units}:
        opening += [graph.clocks[i] for i in graph.moves[state]]
    fastest = max([1.0, *(group.idle_speed for group in plant.standby)])
    ageing = [group for group in plant.load_sharing if group.effect == "age"]
    fastest *= math.prod(len(group.members) ** group.exponent for group in ageing)
    soonest = max(_soonest(chancy), _soonest(opening))
    return soonest and max(soonest / fastest * (1 - 2 * TIE), math.ulp(0.0))


def _soonest(clocks: Iterable[Clock]) -> float:
    """The least time at which any of the clocks can run out. It is 0 only if one can run out at once."""
    soonest = math.inf
    for clock in clocks:
        law = clock.law
        if clock.first is not None:
            soonest = min(soonest, clock.first)
        elif law.atoms and law.atoms[0][0] == 0:
            return 0.0
        else:
            quiet = [age for age in law.breaks[:3] if law.cumulative_hazard(age * (1 - TIE)) == 0]
            soonest = min(soonest, max(quiet, default=math.ulp(0.0)))
    return soonest
