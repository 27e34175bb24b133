"""The panels of time: doubling from zero at first, and then cut wherever the solution on them is rough.

The error of a Legendre series is judged by its last two coefficients, and that of a probability also by the gaps
between neighbouring panels, since r * S is continuous. A panel is cut at the lowest kinks inside it, or else in half.
"""

import math

import numpy as np

from sojourn.analytic.load_steps import merged
from sojourn.analytic.motion import Readings
from sojourn.analytic.semi_markov.blocks import ROUNDING
from sojourn.analytic.semi_markov.fineness import Budget, Fineness
from sojourn.analytic.semi_markov.instants import Instants
from sojourn.analytic.semi_markov.piecewise import Piecewise
from sojourn.analytic.semi_markov.renewal import Renewal, Solution
from sojourn.model.arrays import Flags, Floats

_FIRST_KINKS = 12  # that are ends of panels from the start, for each level
_MOST_CUTS = 4  # at the kinks of one panel, in one pass


class Mesh:
    """A solution of the renewal equations that is resolved at some times above zero."""

    def __init__(self, instants: Instants, times: Floats, fineness: Fineness, budget: Budget) -> None:
        self.kernel, self.times, self.fineness = instants.kernel, times, fineness
        self.exact = instants.read(times, budget)
        self.kinks = instants.kinks(fineness.order, fineness.faint)
        self.sharp = np.unique(np.concatenate(self.kinks[:2]))
        self.shortest = min(stay.masses[0] for stay in self.kernel.stays)
        self.ends = self._first_ends()
        renewal = Renewal(instants, times, fineness, budget)
        while True:
            budget.spend(100 * self.exact.now.size)
            solution = renewal.solve(self.ends)
            self.panel = np.searchsorted(self.ends, times * (1 - ROUNDING)) - 1
            now, total = solution.spread.read(times, self.panel)
            self.readings = Readings(now + self.exact.now, total + self.exact.total, self.exact.jump)
            rough = self._rough_rates(solution) | self._rough_readings(solution) | self._hides_a_layer()
            rough &= np.diff(self.ends) > fineness.narrowest * self.ends[1:]
            if not rough.any():
                break
            cuts = map(self._cuts, self.ends[:-1][rough].tolist(), self.ends[1:][rough].tolist())
            self.ends = np.unique(np.concatenate([self.ends, *cuts]))

    def _first_ends(self) -> Floats:
        """Octaves that move with the level, lest all levels make one error, and the lowest kinks while they are few."""
        horizon, level = self.times[-1], self.fineness.level
        octaves = math.ceil(math.log2(horizon / min(self.times[0], self.shortest))) + 1 + level
        ends = horizon / 2.0 ** (np.arange(octaves) + 0.5 + self.fineness.offset / 2)
        kinks = np.empty(0)
        for more in self.kinks[: 4 + level]:
            if len(more := np.union1d(kinks, more[more < horizon * (1 - 1e-9)])) > _FIRST_KINKS * (1 + level):
                break
            kinks = more
        return merged([0.0, horizon], ends, kinks)

    def _noise(self, series: Piecewise, rates: Piecewise) -> Floats:
        """The error that rounding leaves, as [panel, column]: from the panel's ends, and from the cycles within it."""
        cycles = abs(rates.masses).max(axis=1)
        return np.asarray((ROUNDING * (self.ends[1:] / series.widths + cycles))[:, None] * _size(series))

    def _rough_rates(self, solution: Solution) -> Flags:
        """Where an entry rate is neither accurate beside itself, nor too small to matter later."""
        rates, tolerance, left = solution.rates, self.fineness.tolerance, self.kernel.left
        error = np.maximum(_tail(rates) - self._noise(rates, rates), 0)
        misplaced = error * rates.widths[:, None]
        occupied = self.kernel.firsts[:-1][left]
        moving = (_size(solution.spread) + _size(solution.sources))[:, occupied].sum(axis=1, keepdims=True)
        entered = abs(rates.masses).sum(axis=0)
        in_all = np.minimum(entered, np.maximum(moving, tolerance**4))

        # Seen from a later time, a panel acts through its first moments, and those are right.
        next_ = np.minimum(np.searchsorted(self.times, self.ends[:-1], side="right"), len(self.times) - 1)
        nearness = np.minimum(rates.widths / (self.times[next_] - self.ends[:-1]), 1)[:, None] ** 4
        by_then = abs(rates.read(self.times[next_], self.panel[next_])[1]) + tolerance**4 * entered
        matters = (misplaced > 3 * tolerance * in_all) | (misplaced * nearness > tolerance * by_then)
        return np.asarray((matters & (error > tolerance * _size(rates)))[:, left].any(axis=1))

    def _rough_readings(self, solution: Solution) -> Flags:
        """Where a probability or a total is not accurate, beside itself, at one of the times."""
        spread, tolerance, states = solution.spread, self.fineness.tolerance, self.kernel.firsts[:-1]
        now, total = abs(self.readings.now[:, states]), abs(self.readings.total)
        tail, noise, size = _tail(spread), self._noise(spread, solution.rates), _size(spread)
        peaks = np.maximum.accumulate(size[:, states], axis=0)
        floor = tolerance * np.vstack([0 * peaks[0], peaks[:-1]]) + tolerance**4 * peaks[-1] + 1e-290
        allowed = tolerance * (self._least(now) + floor) + noise[:, states]
        allowed_total = tolerance * (self._least(total) + tolerance**4 * total[-1] + 1e-290)
        rough = (tail[:, states] > allowed).any(axis=1)
        rough |= ((tail - noise) * spread.widths[:, None] > allowed_total).any(axis=1)

        series = spread.coefficients[:, :, states]
        gaps = abs(series[:-1].sum(axis=1) - (-1.0) ** np.arange(spread.order) @ series[1:])
        torn = gaps > 4 * (np.minimum(allowed[:-1], allowed[1:]) + noise[:-1, states] + noise[1:, states])
        by_earlier = tail[:-1, states] > tail[1:, states]
        rough[:-1] |= (torn & by_earlier).any(axis=1)
        rough[1:] |= (torn & ~by_earlier).any(axis=1)
        return np.asarray(rough)

    def _least(self, values: Floats) -> Floats:
        """The least of values [time, column] in each panel, and infinity in one that holds none of the times."""
        least = np.full((len(self.ends) - 1, values.shape[1]), np.inf)
        panels, firsts = np.unique(self.panel, return_index=True)
        least[panels] = np.minimum.reduceat(values, firsts, axis=0)
        return least

    def _hides_a_layer(self) -> Flags:
        """Where a time follows a sharp kink so closely that what short stays do in between could go unseen."""
        since = self.times - self.sharp[np.searchsorted(self.sharp, self.times * (1 - 1e-9)) - 1]
        return np.asarray(np.diff(self.ends) > 16 * self._least(np.maximum(since, self.shortest)[:, None])[:, 0])

    def _cuts(self, begin: float, end: float) -> Floats:
        margin, width = 100 * ROUNDING * end, end - begin
        for kinks in self.kinks:
            inside = kinks[np.searchsorted(kinks, begin + margin) : np.searchsorted(kinks, end - margin)]
            if len(inside):
                cuts = inside[:: math.ceil(len(inside) / _MOST_CUTS)]
                return cuts if len(inside) < 3 or np.ptp(cuts) > width / 4 else np.append(cuts, begin + width / 2)
        after_a_kink = any(
            np.diff(np.searchsorted(kinks, [begin - margin, begin + margin])) for kinks in self.kinks[:3]
        )
        return np.asarray(begin + width / 2.0 ** np.arange(1, 4 if after_a_kink else 2))


def _tail(series: Piecewise) -> Floats:
    return np.asarray(abs(series.coefficients[:, -2:]).max(axis=1))


def _size(series: Piecewise) -> Floats:
    return np.asarray(abs(series.coefficients[:, 0]))
