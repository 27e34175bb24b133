"""The shop floor: what the SimPy processes of one replication share."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable

import simpy

from sojourn.model import limits
from sojourn.model.plant import Plant
from sojourn.model.structure import Block
from sojourn.sim.draws import Draws
from sojourn.sim.trace import Change

NEVER = math.inf


class Agenda(simpy.Environment):
    def at(self, time: float) -> simpy.Timeout:
        delay = time - self._now
        return simpy.Timeout(self, delay if delay > 0 else 0)

    def tidy(self, most: int) -> None:
        """Drop the timeouts that nobody waits for. SimPy keeps them until their time, which may never come."""
        if len(self._queue) > most:
            self._queue[:] = [entry for entry in self._queue if entry[3].callbacks]
            heapq.heapify(self._queue)


class Junction:
    """A block of the structure, which passes a change of capacity up only as far as it matters."""

    __slots__ = ("capacity", "combine", "inputs", "outlet")

    def __init__(self, block: Block, outlet: "tuple[Junction, int] | None") -> None:
        self.outlet, self.inputs, self.capacity = outlet, [0] * len(block.parts), 0
        self.combine: Callable[[list[int]], int] | None = None  # a sum is kept up by differences
        if block.operator == "series":
            self.combine = min
        elif block.operator != "parallel":
            self.combine = max if block.k == 1 else lambda inputs: sorted(inputs)[-block.k]

    def feed(self, slot: int, value: int) -> None:
        inputs = self.inputs
        before, inputs[slot] = inputs[slot], value
        capacity = self.combine(inputs) if self.combine else self.capacity + value - before
        if capacity != self.capacity:
            self.capacity = capacity
            if self.outlet:
                above, slot = self.outlet
                above.feed(slot, capacity)


class Floor:
    def __init__(self, plant: Plant, draws: Draws, watched: bool) -> None:
        self.draws = draws
        self.outlets: defaultdict[int, list[tuple[Junction, int]]] = defaultdict(list)
        self.system = self._wire(plant.structure, None)
        self.most_in_an_instant = limits.most_in_an_instant(len(plant.units))
        self.events = 0
        self.changes: list[Change] | None = [] if watched else None  # this instant's, if anyone wants them
        self.stirred: set[int] = set()  # the units that this round has touched, among those with dependencies
        self.open(0.0)
        self.round_over = self.env.event()

    def open(self, horizon: float) -> None:
        """Clear the floor for a replication that ends at `horizon`."""
        self.env = Agenda()
        self.horizon = horizon
        self.now = self.edge = 0.0  # the present instant, and the last time that is part of it
        self.cost = 0.0
        self.dormant: list[Callable[[], None]] = []  # starts each unit that does not move before the horizon

    def _wire(self, block: Block, outlet: tuple[Junction, int] | None) -> Junction:
        junction = Junction(block, outlet)
        for slot, part in enumerate(block.parts):
            if isinstance(part, Block):
                self._wire(part, (junction, slot))
            else:
                self.outlets[part].append((junction, slot))
        return junction
