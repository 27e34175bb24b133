"""Convolution with a stay, from the polynomials of one panel of time to those of another.

With phi_j the Legendre polynomials of an earlier panel b, psi_i those of a later panel a, and K a column of the stay,

    B[i, j] = integral of C_ij(x) dK(x),      C_ij(x) = integral of psi_i(u + x) phi_j(u) du.

As the age x grows, the shorter panel slides into the longer, along it, and out. On each of those three stretches C is a
polynomial in x, and in the ratio of the two lengths. So B is one fixed table applied to the moments of K, and is exact
however short the stay is beside the panels. Ages are differences of the panels' ends, and are never added to a time.
"""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from sojourn.analytic.semi_markov.fineness import Budget, Fineness
from sojourn.analytic.semi_markov.piecewise import basis, batches, gauss, spans
from sojourn.analytic.semi_markov.stay import Stay
from sojourn.model.distributions import Floats
from sojourn.model.structure import Ints

ROUNDING = 1e-14  # of a difference of two times, relative to the later
_ALL_PAIRS = 200  # with more panels than this, a stay's far tail is left out of the convolution


def _interpolation(count: int) -> tuple[Floats, Floats]:
    """Chebyshev points in (0, 1), and the matrix from values there to coefficients."""
    points = chebyshev.chebpts1(count)
    return (points + 1) / 2, np.asarray(np.linalg.inv(chebyshev.chebvander(points, count - 1)), dtype=float)


@cache
def _table(order: int) -> Floats:
    """C over the length of b, where b is the shorter: [(degree in the ratio, stretch, degree in x), (j, i)]."""
    (ratios, by_ratio), (ages, by_age), (v, weights) = _interpolation(order), _interpolation(2 * order), gauss(order)
    ratio, x = ratios[:, None, None], ages[None, :, None]
    stretches = [  # the share of b that overlaps, and the places of the overlap in a and in b
        (x, ratio * x * v, 1 - x + x * v),
        (1 + 0 * x, (1 - ratio) * x + ratio * v, v + 0 * x),
        (1 - x, 1 - ratio * (1 - x) * (1 - v), (1 - x) * v),
    ]
    values = [(basis(b, order) * (share * weights)[..., None]).mT @ basis(a, order) for share, a, b in stretches]
    return np.einsum("dr,kx,srxji->dskji", by_ratio, by_age, values, optimize=True).reshape(-1, order**2)


@cache
def legendre_from_chebyshev(order: int) -> Floats:
    """The matrix from Chebyshev moments on a panel of length 1 to the coefficients of the projection."""
    points, fit = _interpolation(order)
    return np.asarray((2 * np.arange(order)[:, None] + 1) * (fit @ basis(points, order)).T)


class Blocks:
    """For each panel a, and each b from `first[a]` to a: the map from coefficients on b to the projection on a."""

    def __init__(self, stay: Stay, ends: Floats, fineness: Fineness, budget: Budget, known: "Blocks | None") -> None:
        """`known` holds the blocks of a coarser mesh, of which those between uncut panels are kept."""
        self.stay, self.ends, self.order = stay, ends, fineness.order
        panels, columns = np.arange(len(ends) - 1), stay.density.columns
        reach = stay.reach(fineness.tolerance**3 * 1e-4 if len(panels) > _ALL_PAIRS else 0.0)
        self.first = np.maximum(np.searchsorted(ends, ends[:-1] * (1 - 2 * ROUNDING) - reach) - 1, 0)
        self.offsets = np.append(0, np.cumsum(panels + 1 - self.first))
        budget.spend(self.offsets[-1] * columns * self.order**2 * 15)
        a, b = spans(self.first, panels + 1)
        self.blocks = np.empty((len(a), self.order, columns * self.order))  # [pair, j, (column, i)]
        new = np.arange(len(a)) if known is None else self._reuse(known, a, b)
        budget.spend(len(new) * columns * (0.5 * self.order**4 + 20 * self.order**2))
        for some in batches(len(new), 1 + 100_000 // (columns * self.order**2)):
            self.blocks[new[some]] = self._compute(a[new[some]], b[new[some]], budget)

    def _reuse(self, known: "Blocks", a: Ints, b: Ints) -> Ints:
        """Copy the known pairs, and return the others."""
        was = np.searchsorted(known.ends, self.ends[:-1], side="right") - 1
        uncut = (known.ends[was] == self.ends[:-1]) & (known.ends[was + 1] == self.ends[1:])
        place = was[b] - known.first[was[a]]
        kept = uncut[a] & uncut[b] & (place >= 0)
        self.blocks[kept] = known.blocks[(known.offsets[was[a]] + place)[kept]]
        return np.flatnonzero(~kept)

    def _compute(self, a: Ints, b: Ints, budget: Budget) -> Floats:
        order, widths = self.order, np.diff(self.ends)
        later, earlier = self.ends[a[:, None] + [0, 0, 1, 1]], self.ends[b[:, None] + [1, 0, 1, 0]]
        ages = np.sort(self.stay.snapped(later - earlier, ROUNDING * later), axis=1)
        moments = self.stay.moments(ages[:, :3].ravel(), ages[:, 1:].ravel(), 2 * order, budget)
        short, long = np.minimum(widths[a], widths[b]), np.maximum(widths[a], widths[b])
        ratios = chebyshev.chebvander(2 * short / long - 1, order - 1) * (short / widths[a])[:, None]
        terms = ratios[:, None, :, None] * moments.reshape(len(a), 6 * order, -1).mT.copy()[:, :, None]
        blocks = (terms.reshape(-1, 6 * order**2) @ _table(order)).reshape(len(a), -1, order, order)

        # Where a is the shorter, time is reversed: the panels change places, and the odd polynomials their sign.
        signs, reverse = (-1.0) ** np.arange(order), widths[a] < widths[b]
        blocks[reverse] = blocks[reverse].mT * np.outer(signs, signs)
        return np.asarray((blocks * (2 * np.arange(order) + 1)).transpose(0, 2, 1, 3).reshape(len(a), order, -1))

    @property
    def within(self) -> Floats:
        """The blocks from each panel to itself, as [panel, j, column, i]."""
        return self.blocks[self.offsets[1:] - 1].reshape(len(self.first), self.order, -1, self.order)

    def from_before(self, panel: int, rates: Floats) -> Floats:
        """What the rates [panel, j] on the earlier panels give on this one, as [column, i]."""
        blocks = self.blocks[self.offsets[panel] : self.offsets[panel + 1] - 1]
        given = rates[self.first[panel] : panel].ravel() @ blocks.reshape(-1, blocks.shape[2])
        return np.asarray(given.reshape(-1, self.order))
