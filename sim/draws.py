"""Random times, drawn in NumPy blocks and handed out one by one."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, repeat
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from sojourn.model.arrays import Floats, Ints
from sojourn.model.distributions import Distribution
from sojourn.model.plant import TIE, Graph, Move
from sojourn.sim.equilibrium import Equilibrium

T = TypeVar("T")
Race: TypeAlias = Iterator[tuple[float, int, int]]
"""Stays in one state: (how long, the clock that ends it, the next state)."""


def _endless(draw: Callable[[int], Iterable[T]]) -> Iterator[T]:
    """The blocks grow, so that a clock that seldom runs costs little."""
    return chain.from_iterable(map(draw, chain((32, 256, 1024), repeat(2048))))


class Lives(NamedTuple):
    """What a timer draws."""

    times: Iterator[float]  # from its law
    exposures: Iterator[float]  # unit exponentials, in place of those where it starts aged or strained
    redraws: Iterator[float]  # unit exponentials, for when its hazard changes


def target(move: Move, uniforms: Iterator[float]) -> int:
    """The state that a move leads to."""
    if len(move.targets) > 1:
        draw = next(uniforms)
        for state, chance in move.targets:
            draw -= chance
            if draw < 0:
                return state
    return move.targets[-1][0]


def first_to_run_out(times: Floats, clocks: tuple[int, ...]) -> tuple[Floats, Ints]:
    """The least of each column of times, and whose it is. The first declared wins a tie."""
    stays = times.min(axis=0)
    return stays, np.array(clocks)[(times <= stays * (1 + TIE)).argmax(axis=0)]


class Draws:
    """The random numbers of one block of replications, pooled among all who ask.

    An `owner` is a unit's index, or a shock's counted on from the units. Only `CommonDraws` tells them apart.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self._uniforms: Iterator[float] = _endless(lambda size: rng.random(size).tolist())
        self._exponentials: Iterator[float] = _endless(lambda size: rng.standard_exponential(size).tolist())
        self._times: dict[int, Iterator[float]] = {}
        self._races: dict[tuple[Graph, int, tuple[int, ...]], Race] = {}

    def begin(self) -> None:
        """Be told that the next replication starts."""

    def uniforms(self, owner: int, purpose: str) -> Iterator[float]:
        return self._uniforms

    def openings(self, owner: int, law: Equilibrium) -> Iterator[tuple[int, float, int]]:
        return _endless(lambda size: law.draw(self.rng.random(size), self.rng.random(size)))

    def lives(self, owner: int, clock: int, law: Distribution) -> Lives:
        if id(law) not in self._times:
            self._times[id(law)] = _endless(lambda size: law.sample(self.rng, size).tolist())
        return Lives(self._times[id(law)], self._exponentials, self._exponentials)

    def race(self, owner: int, graph: Graph, state: int, clocks: tuple[int, ...]) -> Race:
        """The stays in a state, as far as they are decided by some clocks that all start anew on entry."""
        if not clocks:
            return repeat((math.inf, -1, -1))
        key = graph, state, clocks
        if key not in self._races:
            self._races[key] = _endless(lambda size: self._stays(graph, state, clocks, size))
        return self._races[key]

    def _stays(self, graph: Graph, state: int, clocks: tuple[int, ...], size: int) -> Race:
        times = np.array([graph.clocks[clock].law.sample(self.rng, size) for clock in clocks])
        stays, winners = first_to_run_out(times, clocks)
        targets = np.empty(size, dtype=int)
        for clock in clocks:
            won = winners == clock
            states, chances = zip(*graph.moves[state][clock].targets, strict=True)
            targets[won] = self.rng.choice(states, won.sum(), p=chances) if len(states) > 1 else states[0]
        return zip(stays.tolist(), winners.tolist(), targets.tolist(), strict=True)
