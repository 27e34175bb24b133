"""A quick count of the states and edges that a search would find, so that a space too large is refused without one.

It follows the rules for many states at once, and leaves out whatever takes more care: ages, ties, stays of zero
length, and where failed starts lead. So it finds no more than the search does. A state is a row of codes, one a unit.
"""

import math
from collections import deque
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from sojourn.analytic.arrays import batches, spans
from sojourn.analytic.groups import Group
from sojourn.analytic.rules import Rules
from sojourn.analytic.size import MOST_STATES, Cutoff, TooLarge, log_most_size, most_edges
from sojourn.analytic.state import State, Timer
from sojourn.analytic.walk import Walk
from sojourn.model.arrays import Flags, Ints
from sojourn.model.plant import Graph

_IDLE, _TURN = 32, 33  # a code holds the unit's mode, then whether it is idle, then its turn with its crew
_MODE = (1 << _IDLE) - 1
_SERVED = 1  # the turn of all in repair. Those who wait count on from it, and 0 needs no fitter
_CELLS = 2**18  # in one batch
_MOST_BATCHES = 3000  # a space that is this deep and narrow is left to the search


class Count(NamedTuple):
    states: int
    edges: int


def refuse_by_counting(group: Group, cutoff: Cutoff | None, most_states: int) -> None:
    """Spare a search that a census shows would be in vain."""
    if len(group.units) == 1 or log_most_size(group) <= math.log(most_states):
        return
    states, edges = census(group, cutoff)
    if states > most_states or edges > most_edges(group):
        raise TooLarge(states, limit=most_states)


@lru_cache(maxsize=16)
def census(group: Group, cutoff: Cutoff | None) -> Count:
    """No more states and edges than a search would find."""
    walk = Walk(group, cutoff, ties=False)
    start = walk.start()[0].state
    if start.overdue or any(standby.start_failure == 1 for standby in group.standby):
        return Count(1, 0)
    return _Census(walk.rules, walk.dated, cutoff).count(start, Count(MOST_STATES, most_edges(group)))


class _Census:
    """The modes of all the graphs are numbered in one run, and `first` says where each unit's begin."""

    def __init__(self, rules: Rules, dates: list[frozenset[Timer]], cutoff: Cutoff | None) -> None:
        self.group, self.cutoff = rules.group, cutoff
        graphs = list(dict.fromkeys(rules.graphs))
        first = dict(zip(graphs, accumulate((len(graph.states) for graph in graphs), initial=0), strict=False))
        self.first = np.array([first[graph] for graph in rules.graphs])
        self.rows_at_once = 1 + _CELLS // len(self.first)
        self.capacity = np.concatenate([graph.capacities for graph in graphs])
        self.needs_fitter = np.concatenate([graph.needs_fitter for graph in graphs])
        listed = [(graph, moves) for graph in graphs for moves in graph.moves]
        self.fleeting = np.array([any(g.clocks[c].law.longest == 0 for c in moves) for g, moves in listed])
        exits = [
            (mode, first[graph] + target, clock.ages_with_use, clock.kind == "repair")
            for mode, (graph, moves) in enumerate(listed)
            for index, move in moves.items()
            if (clock := graph.clocks[index]).first is None
            for target, _ in move.targets
        ]
        sources, self.target, self.wears, self.repairs = np.array(exits, dtype=np.int64).reshape(-1, 4).T
        self.exits = np.searchsorted(sources, np.arange(len(listed) + 1))
        self.strikes = [
            *([(unit, _knocked(rules.graphs[unit])) for unit in shock.members] for shock in self.group.shocks),
            *([(unit, _struck(rules.graphs[unit], clock)) for unit, clock in due] for due in dates),
        ]
        self.cold = np.zeros(len(self.first), dtype=bool)  # whether its clocks stand still while it is idle
        self.twin = np.full(len(self.first), -1)  # the copy before it
        self.edges = 0
        self.standby = [(np.array(group.members), group) for group in self.group.standby]
        self.crews = [(np.array(crew.members), crew) for crew in self.group.crews]
        self.alike = [np.array(copies) for copies in self.group.alike]
        for group in self.group.standby:
            self.cold[list(group.members)] = not group.idle_speed
        for copies in self.alike:
            self.twin[copies[1:]] = copies[:-1]

    def count(self, start: State, most: Count) -> Count:
        """What can be reached from `start`. The count ends once it has passed `most`."""
        pending = deque(self._coded(start))
        seen = {hash(pending[0].tobytes())}  # two states with one hash would only lower the count
        at_once = 1 + self.rows_at_once // (len(self.group.classes) + len(self.strikes))
        for _ in range(_MOST_BATCHES):
            codes = np.array([pending.popleft() for _ in range(min(at_once, len(pending)))])
            codes = codes[~self._short(codes)]
            moves = self._moves(codes)
            self.edges += len(moves[0]) + len(codes) * len(self.strikes)
            for modes, before in self._moved(codes, *moves) if self.edges <= most.edges else ():
                for after in self._settled(modes, before):
                    if (key := hash(after.tobytes())) not in seen:
                        seen.add(key)
                        pending.append(after)
            if len(seen) > most.states or self.edges > most.edges or not pending:
                break
        return Count(len(seen), self.edges)

    def _coded(self, state: State) -> Ints:
        codes = self.first + state.modes
        codes[list(state.idle)] += 1 << _IDLE
        for crew, queue in zip(self.group.crews, state.queues, strict=True):
            codes[list(queue)] += _turns(np.arange(len(queue)), crew.size) << _TURN
        return self._standard(codes[None])

    def _short(self, codes: Ints) -> Flags:
        if self.cutoff is None:
            return np.zeros(len(codes), dtype=bool)
        mode, idle, _ = _decoded(codes)
        return self.cutoff.structure.capacity_of_rows(self.capacity[mode] * ~idle) < self.cutoff.need

    def _moves(self, codes: Ints) -> tuple[Ints, Ints, Ints]:
        """The state, the unit and the new mode of each move by a running clock. One copy moves for all its like."""
        state, unit = np.nonzero((self.twin < 0) | (codes != codes[:, self.twin]))
        mode, idle, turn = _decoded(codes[state, unit])
        which, exit_ = spans(self.exits[mode], self.exits[mode + 1])
        stopped = self.wears[exit_] & (idle & self.cold[unit])[which] | self.repairs[exit_] & (turn > _SERVED)[which]
        which, exit_ = which[stopped == 0], exit_[stopped == 0]
        return state[which], unit[which], self.target[exit_]

    def _moved(self, codes: Ints, state: Ints, unit: Ints, target: Ints) -> Iterator[tuple[Ints, Ints]]:
        """The modes just after those moves, and after each shock and date, with the codes before."""
        for some in batches(len(state), self.rows_at_once):
            before = codes[state[some]]
            modes = before & _MODE
            modes[np.arange(len(modes)), unit[some]] = target[some]
            yield modes, before
        for strike in self.strikes:
            modes = codes & _MODE
            for struck, steps in strike:
                modes[:, struck] += steps[(codes[:, struck] & _MODE) - self.first[struck]]
            yield modes, codes

    def _settled(self, modes: Ints, before: Ints) -> Ints:
        """The codes of the states that last, once spares have started and crews have taken their jobs."""
        lasting = ~self.fleeting[modes].any(axis=1)
        mode, (_, idle, turn) = modes[lasting], _decoded(before[lasting])
        for members, standby in self.standby:
            able = self.capacity[mode[:, members]] > 0
            running, spare = able & ~idle[:, members], able & idle[:, members]
            wanted = standby.active - running.sum(axis=1, keepdims=True)
            if standby.start_failure:  # any later spare may be the first that starts, until its chance underflows
                later = np.clip(spare.sum(axis=1) - 1, 0, math.log(1e-100, standby.start_failure) // 1)
                self.edges += int(later @ (wanted[:, 0] > 0))
            idle[:, members] = ~(running | (spare & (spare.cumsum(axis=1) <= wanted)))
        for members, crew in self.crews:
            held, needy, last = turn[:, members], self.needs_fitter[mode[:, members]], 2 * len(self.first) + 2
            if crew.order == "fifo":
                order = np.where(held > 0, held, len(members) + 1 + members)
            else:
                order = np.where((held == _SERVED) & (crew.order == "priority"), -1, np.arange(len(members)))
            place = np.where(needy, order, last).argsort(axis=1, kind="stable").argsort(axis=1, kind="stable")
            turn[:, members] = needy * _turns(place, crew.size)
        return self._standard(mode + (idle.astype(np.int64) << _IDLE) + (turn << _TURN))

    def _standard(self, codes: Ints) -> Ints:
        """One form for the states that the search takes as one: copies in order, and no queue in a shortfall."""
        codes[self._short(codes)] &= (1 << _TURN) - 1
        for copies in self.alike:
            codes[:, copies] = np.sort(codes[:, copies], axis=1)
        return codes


def _decoded(codes: Ints) -> tuple[Ints, Flags, Ints]:
    return codes & _MODE, codes & (1 << _IDLE) > 0, codes >> _TURN


def _turns(places: Ints, fitters: int) -> Ints:
    return _SERVED + np.maximum(places + 1 - fitters, 0)


def _knocked(graph: Graph) -> Ints:
    """How far a shock moves the number of each mode."""
    lowest = graph.knocks[0].targets[0][0]
    return np.array([lowest - mode if capacity else 0 for mode, capacity in enumerate(graph.capacities)])


def _struck(graph: Graph, clock: int) -> Ints:
    """How far a schedule moves the number of each mode."""
    return np.array([m[clock].targets[0][0] - mode if clock in m else 0 for mode, m in enumerate(graph.moves)])
