"""A space of states and ages, expanded into a Markov chain of states and phases.

A state becomes the product of the phases of the clocks alive in it, numbered like the cells of an array. A move is
then a Kronecker product with one factor for each clock:

    kept: the identity        steps on: its onward rates        runs out: its ending rates
    cancelled: a column of ones        begun: the chances of its first phases

Moves that differ only in their states and their weights have one pattern, which is expanded once.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sojourn.analytic.markov.chain import Arcs, Chain
from sojourn.analytic.phase_type.fits import Phases
from sojourn.analytic.space import Space
from sojourn.analytic.state import Timer
from sojourn.model.arrays import Floats, Ints


class Pattern(NamedTuple):
    before: tuple[int, ...]  # the law of each clock alive
    after: tuple[int, ...]
    places: tuple[int | None, ...]  # where each clock of `before` stands in `after`, if it is kept
    acting: int | None = None  # the clock whose phase ends: it steps on if it is kept, and runs out if not


class Expansion:
    """What does not depend on the order of the fits. Sizes and phases are given in the order of `laws`."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.alive = [sorted(timer for age in state.ages for timer in age) for state in space.states]
        law_of = {timer: space.rules.clocks[timer].law for timers in self.alive for timer in timers}
        self.laws = list(dict.fromkeys(law_of.values()))
        number = {timer: self.laws.index(law) for timer, law in law_of.items()}
        self._held = [tuple(number[timer] for timer in timers) for timers in self.alive]
        self._alike = Counter(self._held)
        moves: defaultdict[tuple[frozenset[Timer], Pattern], list[tuple[int, int, float, int]]] = defaultdict(list)
        for date, pattern, move in self._moves():
            moves[date, pattern].append(move)
        self._batches = {key: Arcs(*map(np.array, zip(*batch, strict=True))) for key, batch in moves.items()}

    def _moves(self) -> Iterator[tuple[frozenset[Timer], Pattern, tuple[int, int, float, int]]]:
        """Each move's schedules (none if it has a rate), its pattern, and its source, target, weight and edge."""
        space, undated = self.space, frozenset[Timer]()
        for state, (timers, held) in enumerate(zip(self.alive, self._held, strict=True)):
            for position, timer in enumerate(timers):
                if pace := space.paces[state].get(timer):
                    yield (
                        undated,
                        Pattern(held, held, tuple(range(len(held))), position),
                        (state, state, pace.speed, -1),
                    )
        for edge, (source, target) in enumerate(zip(space.source.tolist(), space.target.tolist(), strict=True)):
            due, before, after = space.due[edge], self.alive[source], self.alive[target]
            kept = {timer for age, _ in space.kept[edge] for timer in age}
            places = tuple(after.index(timer) if timer in kept else None for timer in before)
            date, acting, weight = undated, None, space.rate[edge]
            if due <= space.rules.schedules:
                date, weight = due, space.chance[edge]
            elif (timer := min(due)) in before:
                acting, weight = before.index(timer), space.chance[edge] * space.paces[source][timer].speed
            yield date, Pattern(self._held[source], self._held[target], places, acting), (source, target, weight, edge)

    def size(self, sizes: Sequence[int]) -> int:
        return sum(count * math.prod(sizes[law] for law in held) for held, count in self._alike.items())

    def chain(self, phases: Sequence[Phases]) -> Chain:
        space = self.space
        counts = np.array([math.prod(len(phases[law].start) for law in held) for held in self._held])
        first = np.cumsum(counts) - counts
        start = np.zeros(counts.sum())
        for state in np.flatnonzero(space.start):
            _, cells, chances = _product(Pattern((), self._held[state], ()), phases)
            start[first[state] + cells] = space.start[state] * chances
        none = np.empty(0, dtype=np.int64)
        arcs = {frozenset[Timer](): [Arcs(none, none, np.empty(0), none)]}
        for (date, pattern), moves in self._batches.items():
            left, entered, weights = _product(pattern, phases)
            arcs.setdefault(date, []).append(
                Arcs(
                    np.add.outer(first[moves.source], left).ravel(),
                    np.add.outer(first[moves.target], entered).ravel(),
                    np.outer(moves.weight, weights).ravel(),
                    np.repeat(moves.edge, len(weights)),
                )
            )
        joined = {date: Arcs(*map(np.concatenate, zip(*some, strict=True))) for date, some in arcs.items()}
        mode = np.repeat(np.arange(space.size), counts)
        return Chain(space, mode, start, joined.pop(frozenset()), jumps=joined, timetable=space.timetable)


def _product(pattern: Pattern, phases: Sequence[Phases]) -> tuple[Ints, Ints, Floats]:
    """The cell left, the cell entered and the weight of each entry of a pattern's Kronecker product."""
    left, entered, weights = np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64), np.ones(1)
    for more_left, more_entered, factor in _factors(pattern, phases):
        left, entered = np.add.outer(left, more_left).ravel(), np.add.outer(entered, more_entered).ravel()
        weights = np.outer(weights, factor).ravel()
    return left, entered, weights


def _factors(pattern: Pattern, phases: Sequence[Phases]) -> Iterator[tuple[Ints, Ints, Floats]]:
    old, new = (np.cumprod([1, *(len(phases[law].start) for law in held)]) for held in pattern[:2])
    for position, (law, place) in enumerate(zip(pattern.before, pattern.places, strict=True)):
        acts = position == pattern.acting
        factor = phases[law].ending if place is None else phases[law].onward
        if not acts:
            factor = np.ones(len(factor))
        phase = np.flatnonzero(factor)
        yield phase * old[position], 0 * phase if place is None else (phase + acts) * new[place], factor[phase]
    for place, law in enumerate(pattern.after):
        if place not in pattern.places:
            phase = np.flatnonzero(phases[law].start)
            yield 0 * phase, phase * new[place], phases[law].start[phase]
