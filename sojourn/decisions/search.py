"""The best alternative of a sweep, and how well it is located.

A solver's scan is refined by SciPy's optimisers. A simulation's is not, since they would chase its noise.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from scipy import optimize

from sojourn.decisions.axes import Axis
from sojourn.decisions.evaluation import Evaluation
from sojourn.model.question import Ask
from sojourn.model.results import Row

Point: TypeAlias = tuple[Any, ...]
_RESOLUTION = 1e-6  # of the span between the scanned neighbours


@dataclass(frozen=True)
class Best:
    """The best values of the keys (`at`), and the measure there (`row`).

    `located` bounds each continuous key. `tied` lists the other alternatives that cannot be told from the best.
    """

    goal: str
    at: dict[str, Any]
    row: Row
    located: dict[str, tuple[float, float]]
    tied: tuple[dict[str, Any], ...]
    at_end: tuple[str, ...]


class Search:
    def __init__(self, axes: Sequence[Axis], points: Sequence[Point], found: Evaluation, ask: Ask, goal: str) -> None:
        self.axes, self.points, self.found, self.ask, self.goal = axes, points, found, ask, goal
        self.sign = 1 if goal == "minimise" else -1
        self.free = [place for place, axis in enumerate(axes) if axis.continuous]
        self.known = {index: rows[ask] for index, rows in enumerate(found.values)}
        self.winner = min(self.known, key=lambda index: self._score(self.known[index]))

    def among_scanned(self) -> Best:
        """The optimum lies between the scanned values next beyond those that tie with the best."""
        tied = [self.points[index] for index in self.known if index != self.winner and self._ties(index)]
        point = self.points[self.winner]
        located = {}
        for place in self.free:
            near = [other[place] for other in (point, *tied)]
            located[place] = self._beside(place, min(near))[0], self._beside(place, max(near))[1]
        return self._best(point, self.known[self.winner], located, tied)

    def refined(self, solve: Callable[[Point], Row]) -> Best:
        """Refine the continuous keys for each value of the other key, and take the best."""
        if not self.free or not math.isfinite(self.known[self.winner].value):
            return self.among_scanned()
        starts: dict[str, int] = {}
        for index in sorted(self.known, key=lambda index: self._score(self.known[index])):
            starts.setdefault(repr([v for p, v in enumerate(self.points[index]) if p not in self.free]), index)
        optima = sorted((self._descend(i, solve) for i in starts.values()), key=lambda pair: self._score(pair[1]))
        point, row = optima[0]
        located = {p: (self._edge(point, row, p, -1, solve), self._edge(point, row, p, 1, solve)) for p in self.free}
        apart = [
            (other, self.known[index])
            for index, other in enumerate(self.points)
            if any(not low <= other[place] <= high for place, (low, high) in located.items())
        ]
        return self._best(point, row, located, [other for other, own in (*optima[1:], *apart) if _overlap(own, row)])

    def _descend(self, index: int, solve: Callable[[Point], Row]) -> tuple[Point, Row]:
        start, tried = self.points[index], [(self.points[index], self.known[index])]
        size = abs(self.known[index].value) or 1.0

        def score(*values: float) -> float:
            moved = dict(zip(self.free, map(float, values), strict=True))
            point = tuple(moved.get(place, value) for place, value in enumerate(start))
            tried.append((point, solve(point)))
            return self._score(tried[-1][1]) / size

        brackets = [self._beside(place, start[place]) for place in self.free]
        if len(brackets) == 1:
            low, high = brackets[0]
            optimize.minimize_scalar(score, bounds=(low, high), options={"xatol": _RESOLUTION * (high - low)})
        else:
            spans = [high - low for low, high in brackets]
            ranges = [(min(axis.values), max(axis.values)) for axis in self.axes]
            inwards = [0.25 if x < high else -0.25 for x, (_, high) in zip(start, ranges, strict=True)]
            optimize.minimize(
                lambda u: score(
                    *(min(max(x + s * d, a), b) for x, s, d, (a, b) in zip(start, spans, u, ranges, strict=True))
                ),
                [0, 0],
                method="Nelder-Mead",
                options={"initial_simplex": [[0, 0], [inwards[0], 0], [0, inwards[1]]], "xatol": 10 * _RESOLUTION},
            )
        return min(tried, key=lambda pair: self._score(pair[1]))

    def _edge(self, point: Point, best: Row, place: int, way: int, solve: Callable[[Point], Row]) -> float:
        """The first value on one side at which the measure is surely worse, or the end of the range."""
        values, (low, high) = self.axes[place].values, self._beside(place, point[place])
        step = 4 * _RESOLUTION * (high - low)
        while min(values) < (value := point[place] + way * step) < max(values):
            row = solve((*point[:place], value, *point[place + 1 :]))
            if self._score(row) > self._score(best) and not _overlap(row, best):
                return float(value)
            step *= 3
        return float(max(values) if way > 0 else min(values))

    def _ties(self, index: int) -> bool:
        """The interval of a paired difference is widened for the number of rivals."""
        row = self.found.differences[max(index, self.winner), min(index, self.winner)].get(self.ask)
        if row is None or math.isnan(row.value):
            return self.known[index].value == self.known[self.winner].value
        low, high = row.sampling.interval(1 - 0.05 / (len(self.points) - 1)) if row.sampling else (row.low, row.high)
        return low <= 0 <= high

    def _beside(self, place: int, value: float) -> tuple[float, float]:
        values = self.axes[place].values
        return max((v for v in values if v < value), default=value), min(
            (v for v in values if v > value), default=value
        )

    def _score(self, row: Row) -> float:
        return math.inf if math.isnan(row.value) else self.sign * row.value

    def _best(self, point: Point, row: Row, located: dict[int, tuple[float, float]], tied: Sequence[Point]) -> Best:
        keys = [axis.key for axis in self.axes]
        at_end = tuple(
            axis.key
            for place, axis in enumerate(self.axes)
            if axis.numeric
            and len(axis.values) > 1
            and {min(axis.values), max(axis.values)} & {point[place], *located.get(place, ())}
        )
        at, *others = (dict(zip(keys, values, strict=True)) for values in (point, *tied))
        return Best(self.goal, at, row, {keys[place]: ends for place, ends in located.items()}, tuple(others), at_end)


def _overlap(one: Row, other: Row) -> bool:
    return one.low <= other.high and other.low <= one.high
