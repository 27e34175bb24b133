"""A plant's clocks as one list, and the plants that importance sampling covers.

A clock is *timed* if it is a repair or can take an exact time: its life is drawn when it first runs. The others,
failures and shocks among them, are *hazards*: they are sampled step by step from their cumulative hazards.
The plant is at *home* when every unit is in its starting state and the capacity is as it was at the start.
"""

import math
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Clock, Plant
from sojourn.model.structure import Block
from sojourn.sim.opening import given_at_first, idle_at_first

MOST_CLOCKS = 200
MOST_TARGETS = 128
MOST_CYCLES = 2000
"""In one replication."""
MOST_OVERLAP = 10
"""Failures expected during a unit's longest stay away from home. With more, rare cycles hold much of the time."""


class Slot(NamedTuple):
    """One clock of one unit. A shock's `unit` is None."""

    unit: int | None
    number: int
    clock: Clock


def is_timed(clock: Clock) -> bool:
    return clock.kind == "repair" or bool(clock.law.atoms)


class Layout:
    """Raises `NotApplicable` for a plant that is not covered."""

    def __init__(self, plant: Plant) -> None:
        if reason := next(_obstacles(plant), None):
            raise NotApplicable(reason)
        self.plant = plant
        self.slots = [Slot(u, i, c) for u, unit in enumerate(plant.units) for i, c in enumerate(unit.graph.clocks)]
        self.slots += [Slot(None, i, shock.clock) for i, shock in enumerate(plant.shocks)]
        self.row = {(slot.unit, slot.number): row for row, slot in enumerate(self.slots)}
        self.timed = [row for row, slot in enumerate(self.slots) if is_timed(slot.clock)]
        self.hazards = [row for row, slot in enumerate(self.slots) if not is_timed(slot.clock)]
        fails = [self.slots[row].unit is None or self.slots[row].clock.kind == "failure" for row in self.hazards]
        self.harmless = ~np.array(fails, bool)
        self.ageing = [row for row, slot in enumerate(self.slots) if slot.clock.law.constant_rate is None]
        self.at_home = [
            slot.clock
            for slot in self.slots
            if slot.unit is None or slot.number in plant.units[slot.unit].graph.moves[plant.units[slot.unit].initial]
        ]
        if not self.at_home or any(map(is_timed, self.at_home)):
            raise NotApplicable("it needs a start in which failures, and no repairs or exact times, are under way")
        self.rate = sum(1 / clock.law.mean for clock in self.at_home)
        self.quickest = min(filter(None, (self.slots[row].clock.law.mean for row in self.timed)), default=math.inf)
        self.giving, self.idle = given_at_first(plant), idle_at_first(plant)
        self.capacity = plant.structure.capacity(self.giving)
        if self.capacity < max(plant.demand.needs[0], 1):
            raise NotApplicable("the plant starts short of its demand, or with no capacity")
        struck = [
            set(plant.shocks[index].members) if unit is None else {unit}
            for unit, index, _ in (self.slots[row] for row in self.hazards)
        ]
        self.targets = np.array([[bool(units & aim) for units in struck] for aim in _targets(plant.structure)], float)

    def check_finite(self, time: float) -> None:
        if self.plant.steady_start:
            raise NotApplicable("it does not cover a steady start")
        self.check_span(time)

    def check_span(self, time: float) -> None:
        if time * self.rate > MOST_CYCLES:
            raise NotApplicable(f"over {MOST_CYCLES:,} unit failures would come in each replication")

    @property
    def regenerates(self) -> bool:
        """Whether the plant starts afresh at home. Clocks that keep an age there are caught as they do."""
        plant = self.plant
        return all(clock.law.constant_rate for clock in self.at_home) and all(
            _alike(plant, a, b) for group in plant.standby for a, b in pairwise(group.members)
        )

    def check_cycles(self, passage: bool) -> None:
        """That the plant soon comes home from every state: for a `passage`, unless it falls short first."""
        plant = self.plant
        if passage:
            self.check_finite(0.0)
            if not self.regenerates:
                raise NotApplicable("the MTTF needs exponential lives, and standby members that are interchangeable")
        best = [max(unit.graph.capacities) for unit in plant.units]
        for u, unit in enumerate(plant.units):
            graph = unit.graph
            knocked = any(
                u in members for members in [g.members for g in plant.shocks] + [g.members for g in plant.standby]
            )
            for state in sorted(graph.reachable(unit.initial, knocked) - {unit.initial}):
                moves = graph.moves[state]
                level = plant.structure.capacity([*best[:u], graph.capacities[state], *best[u + 1 :]])
                if passage and not moves and level < plant.demand.needs[0]:
                    continue
                if unit.initial not in graph.reachable(state):
                    raise NotApplicable(f"no repair brings {unit.name} back from state {graph.states[state]}")
                if self.rate * min(graph.clocks[i].law.mean for i in moves) > MOST_OVERLAP:
                    raise NotApplicable(f"{unit.name} stays in state {graph.states[state]} through many failures")


def _obstacles(plant: Plant) -> Iterator[str]:
    if plant.demand.constant is None:
        yield "it needs a constant demand"
    if sum(len(unit.graph.clocks) for unit in plant.units) > MOST_CLOCKS:
        yield f"it covers at most {MOST_CLOCKS} clocks"
    for clock in plant.clocks:
        if clock.calendar or clock.first is not None or clock.wears:
            yield "it does not cover calendar clocks, proof tests or planned maintenance"
        if not 0 <= clock.law.mean < math.inf:
            yield "it needs laws with a finite mean"
        if clock.kind == "failure" and clock.law.atoms:
            yield "it does not cover failures at exact times"
    for graph in plant.graphs:
        for moves in graph.moves:
            laws = [graph.clocks[i].law for i in moves if is_timed(graph.clocks[i])]
            means = [law.mean for law in laws]
            if sum(bool(law.atoms) for law in laws) > 1 or (laws and max(means) > 30 * min(means)):
                yield f"in {graph.name}, exact times or repairs of very unlike lengths race each other"
            if any(kept and is_timed(graph.clocks[i]) for move in moves.values() for i, kept in move.resets):
                yield f"in {graph.name}, a repair keeps a share of its age"


def _targets(part: Block | int) -> list[frozenset[int]]:
    """Sets of units, such that each minimal cut lies within one: a series offers a choice, other blocks take all."""
    if isinstance(part, int):
        return [frozenset([part])]
    choices = [_targets(inner) for inner in part.parts]
    if part.operator == "series" or (part.operator == "k_of_n" and part.k == len(part.parts)):
        found = list(dict.fromkeys(aim for choice in choices for aim in choice))
    elif math.prod(map(len, choices)) <= MOST_TARGETS:
        found = list(dict.fromkeys(frozenset[int]().union(*aims) for aims in product(*choices)))
    else:
        found = []
    if not 0 < len(found) <= MOST_TARGETS:
        raise NotApplicable(f"the structure has over {MOST_TARGETS} ways to fail, too many to aim at")
    return found


def _alike(plant: Plant, a: int, b: int) -> bool:
    """Whether exchanging two units leaves the plant as it is."""
    one, other = plant.units[a], plant.units[b]
    groups = [group.members for kind in (plant.crews, plant.shocks, plant.load_sharing) for group in kind]
    return (
        (one.graph, one.initial, b - a) == (other.graph, other.initial, 1)
        and all((a in members) == (b in members) for members in groups)
        and all(crew.order == "fifo" for crew in plant.crews if a in crew.members)
        and plant.structure.symmetric_in(a, b)
    )
