"""One row of the semi-Markov kernel: how long a stay lasts, and how it ends."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from sojourn.analytic.arrays import add_rows, batches, spans
from sojourn.analytic.semi_markov.cells import tabulate
from sojourn.analytic.semi_markov.fineness import Budget, Fineness
from sojourn.analytic.semi_markov.piecewise import Piecewise
from sojourn.analytic.semi_markov.race import Race
from sojourn.model.arrays import Floats
from sojourn.model.errors import NotApplicable


@dataclass(frozen=True, eq=False)
class Stay:
    """Measures on the age, in columns. Column 0 is S(x) dx, and each other is dQ(x) for one way of ending."""

    density: Piecewise
    breaks: Floats  # the ages at which it is not smooth, from 0 on
    exact: Floats  # the ages at which it can end with a probability of their own
    chances: Floats  # those probabilities, as [age, column]
    column: dict[frozenset[int], int]  # for each set of runners that can end it

    @cached_property
    def masses(self) -> Floats:
        """The mean stay, and then the probability of each way of ending."""
        return np.asarray(self.density.masses.sum(axis=0) + self.chances.sum(axis=0))

    @property
    def mean(self) -> float:
        if 1e-14 * self.masses[0] < self.density.masses[-1, 0] < 1e-12 * self.density.widths[-1]:
            raise NotApplicable("the tail of one of its laws is too heavy for a mean time to be summed")
        return float(self.masses[0])

    @property
    def broad(self) -> bool:
        """Whether it has no break, and no peak that is narrow beside its age."""
        narrow = self.density.edges[1:] > 24 * self.density.widths
        return len(self.breaks) == 1 and not (self.density.masses[narrow] > 1e-7 * self.masses).any()

    def reach(self, share: float) -> float:
        """The age beyond which every column has at most this share of its mass."""
        matters = (np.cumsum(self.density.masses[::-1], axis=0)[::-1] > share * self.masses).any(axis=1)
        return float(max(self.density.edges[np.count_nonzero(matters)], self.exact.max(initial=0)))

    def snapped(self, lags: Floats, slack: Floats) -> Floats:
        """Differences of times, with those that rounding has moved off a break put back on it."""
        nearest = self.breaks[np.searchsorted((self.breaks[1:] + self.breaks[:-1]) / 2, lags)]
        return np.where(abs(lags - nearest) <= slack, nearest, lags)

    def spread_moments(self, low: Floats, high: Floats, count: int, budget: Budget) -> Floats:
        """The Chebyshev moments of the density on each interval, as [interval, degree, column]."""
        first, stop = self.density.crossed(low, high)
        terms = self.density.order + count
        budget.spend(0.6 * np.maximum(stop - first, 0).sum() * terms**2 * (1 + self.density.columns))
        return self.density.moments(low, high, count)

    def moments(self, low: Floats, high: Floats, count: int, budget: Budget) -> Floats:
        """The same with the exact endings in [low, high)."""
        moments = self.spread_moments(low, high, count, budget)
        owners, atoms = spans(np.searchsorted(self.exact, low), np.searchsorted(self.exact, high))
        for some in batches(len(owners), 10_000):
            owner, atom = owners[some], atoms[some]
            shapes = chebyshev.chebvander(2 * (self.exact[atom] - low[owner]) / (high - low)[owner] - 1, count - 1)
            add_rows(moments, owner, shapes[:, :, None] * self.chances[atom, None])
        return moments

    def remainder(self) -> "Stay":
        """What is left of a stay met at a random time: each column's density is its tail, over the mean stay."""
        tails = self.density.tails()
        later = np.vstack([np.cumsum(self.chances[::-1], axis=0)[::-1], np.zeros(tails.columns)])
        coefficients = tails.coefficients.copy()
        coefficients[:, 0] += later[np.searchsorted(self.exact, tails.edges[:-1], side="right")]
        density = Piecewise(tails.edges, coefficients / self.mean)
        return replace(self, density=density, exact=self.exact[:0], chances=self.chances[:0])


FOR_EVER = Stay(Piecewise(np.array([0, 1e300]), np.ones((1, 1, 1))), np.zeros(1), np.empty(0), np.empty((0, 1)), {})
"""The stay in a state that is never left."""


@lru_cache(maxsize=1024)
def stay_of(race: Race, fineness: Fineness, youngest: float) -> Stay:
    if not (race.runners or race.rate):
        return FOR_EVER
    density = tabulate(race, fineness, youngest)
    breaks = race.breaks[race.breaks <= density.edges[-1]]
    exits = race.exact_exits(breaks)
    ways = dict.fromkeys([*(frozenset([k]) for k in range(len(race.runners))), *exits])
    nothing = np.zeros(len(breaks))
    chances = np.array([nothing, *(exits.get(due, nothing) for due in ways)]).T
    coefficients = np.pad(density.coefficients, ((0, 0), (0, 0), (0, len(ways) + 1 - density.columns)))

    # An error in the total would be made again in every cycle.
    total = race.rate * density.masses[:, 0].sum() + density.masses[:, 1:].sum() + chances.sum()
    if not abs(total - 1) < 1e-4:
        raise NotApplicable("the density of one of its laws could not be integrated in floating point")
    exact = chances.any(axis=1)
    return Stay(
        Piecewise(density.edges, coefficients / total),
        np.append(0.0, breaks),
        breaks[exact],
        chances[exact] / total,
        {due: column for column, due in enumerate(ways, 1)},
    )
