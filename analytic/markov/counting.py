"""The chain of a large exponential group, built for all its states at once.

It serves where a state is no more than how many copies of each component are in each of their states: with no standby
and no schedule, and with crews whose work follows from those counts. A state's number is then a mixed-radix numeral
with one digit for each class of copies, and each transition is the same shift for a whole set of states.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from sojourn.analytic.groups import Group
from sojourn.analytic.markov.chain import Arcs, Chain
from sojourn.analytic.motion import Layout
from sojourn.analytic.size import Cutoff, TooLarge, splits
from sojourn.model.arrays import Ints

MOST_ARCS = 100_000_000
MOST_CELLS = 400_000_000  # states times units


def countable(group: Group) -> bool:
    if group.standby or any(c.law.constant_rate is None or c.first is not None for _, c in group.named_clocks):
        return False
    return all(crew.order == "preemptive" or _one_queue(group, crew.members) for crew in group.crews)


def _one_queue(group: Group, members: tuple[int, ...]) -> bool:
    return tuple(sorted(members)) in group.alike and sum(group.units[members[0]].graph.needs_fitter) < 2


def counted_size(group: Group) -> int:
    return math.prod(splits(len(units), len(group.units[units[0]].graph.states)) for units in group.classes)


class _Class:
    """Identical copies. `counts[digit, state]` is how many are in a state."""

    def __init__(self, group: Group, units: tuple[int, ...], place: int, size: int) -> None:
        self.units, self.graph, self.place = units, group.units[units[0]].graph, place
        slots = len(units) + len(self.graph.states) - 1
        bars = np.array([(-1, *some, slots) for some in combinations(range(slots), len(self.graph.states) - 1)])
        self.counts = (np.diff(bars) - 1)[::-1].astype(np.int16)
        self._digit = {row: digit for digit, row in enumerate(map(tuple, self.counts.tolist()))}
        digits = np.arange(len(self.counts), dtype=np.min_scalar_type(len(self.counts)))
        self.digits = np.tile(np.repeat(digits, place), size // (place * len(digits)))
        self.first = self._digit[
            tuple(np.bincount([group.units[u].initial for u in units], minlength=len(self.counts.T)))
        ]

    def held(self, states: Any) -> Any:
        """In each state of the chain, the copies in any of some states."""
        return (self.counts @ np.array(states, dtype=bool).astype(np.int16))[self.digits]

    def shifts(self, after: Ints) -> Any:
        """For each digit, how far the number moves when the counts become `after`."""
        moved = [self._digit.get(row, digit) - digit for digit, row in enumerate(map(tuple, after.tolist()))]
        return np.array(moved, dtype=np.int32) * self.place

    def modes(self) -> Any:
        """[digit, copy]: the copies in order of their states, which stands for every order."""
        return np.array(
            [np.repeat(np.arange(len(row), dtype=np.min_scalar_type(len(row))), row) for row in self.counts]
        )


class _Moves(NamedTuple):
    source: Any
    shift: Any
    rate: Any
    cost: Any


def counted_chain(group: Group, cutoff: Cutoff | None) -> Chain:
    size = counted_size(group)
    if size * len(group.classes) > MOST_ARCS or size * len(group.units) > MOST_CELLS:
        raise TooLarge(size, "up to")
    classes, place = [], 1
    for units in group.classes:
        classes.append(_Class(group, units, place, size))
        place *= len(classes[-1].counts)
    modes = np.empty((size, len(group.units)), np.result_type(*(c.modes().dtype for c in classes)), order="F")
    for some in classes:
        modes[:, some.units] = some.modes()[some.digits]
    nothing, idle = np.empty(0, dtype=np.int64), np.broadcast_to(False, modes.shape)
    going: Any = True
    if cutoff is not None:
        going = (
            cutoff.structure.capacities(Layout(group, modes, idle, nothing, nothing, np.empty(0)).given) >= cutoff.need
        )

    moves = [*_own_moves(group, classes, going), *_shocks(group, classes, going, size)]
    source = np.concatenate([move.source for move in moves])
    target = source + np.concatenate([move.shift for move in moves])
    rate = np.concatenate([move.rate for move in moves])
    cost: Any = np.broadcast_to(0.0, source.shape)
    if any(np.any(move.cost) for move in moves):
        cost = np.concatenate([np.broadcast_to(move.cost, move.source.shape) for move in moves])
    start = np.zeros(size)
    start[sum(some.first * some.place for some in classes)] = 1
    arcs = Arcs(source, target, rate, np.arange(len(source), dtype=np.int32))
    return Chain(Layout(group, modes, idle, source, target, cost), np.arange(size), start, arcs)


def _own_moves(group: Group, classes: list[_Class], going: Any) -> Iterator[_Moves]:
    class_of = {unit: some for some in classes for unit in some.units}
    strain: dict[_Class, Any] = {}
    for shared in group.load_sharing:
        members = dict.fromkeys(class_of[unit] for unit in shared.members)
        giving = sum(some.held(some.graph.capacities) for some in members)
        factor = np.where(giving > 0, len(shared.members) / np.maximum(giving, 1), 1) ** shared.exponent
        strain |= {some: strain.get(some, 1) * factor for some in members}
    served: dict[_Class, Any] = {}
    for crew in group.crews:
        free: Any = crew.size
        for some in dict.fromkeys(class_of[unit] for unit in crew.members):
            served[some] = np.minimum(some.held(some.graph.needs_fitter), free)
            free = free - served[some]
    for some in classes:
        one = np.eye(len(some.graph.states), dtype=np.int64)
        for state, moves in enumerate(some.graph.moves):
            there = some.held(one[state]) * going
            for index, move in moves.items():
                clock = some.graph.clocks[index]
                running = np.minimum(there, served[some]) if clock.kind == "repair" and some in served else there
                source = np.flatnonzero(running).astype(np.int32)
                rate = running[source] * (clock.law.constant_rate or 0.0)
                rate *= strain[some][source] if clock.kind == "failure" and some in strain else 1
                for target, chance in move.targets:
                    shift = some.shifts(some.counts - one[state] + one[target])[some.digits[source]]
                    yield _Moves(source, shift, rate * chance, some.graph.entry_costs[target])


def _shocks(group: Group, classes: list[_Class], going: Any, size: int) -> Iterator[_Moves]:
    for shock in group.shocks:
        shift, cost = np.zeros(size, dtype=np.int32), np.zeros(size)
        for some in (some for some in classes if some.units[0] in shock.members):
            able, lowest = np.array(some.graph.capacities) > 0, some.graph.knocks[0].targets[0][0]
            after = np.where(able, 0, some.counts).astype(np.int64)
            after[:, lowest] += some.counts[:, able].sum(axis=1)
            shift += some.shifts(after)[some.digits]
            cost += some.held(able) * some.graph.entry_costs[lowest]
        source = np.flatnonzero((shift != 0) & going).astype(np.int32)
        yield _Moves(source, shift[source], np.full(len(source), shock.clock.law.constant_rate), cost[source])
