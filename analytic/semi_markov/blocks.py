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

from sojourn.analytic.arrays import batches, spans
from sojourn.analytic.semi_markov.fineness import Budget
from sojourn.analytic.semi_markov.piecewise import basis, gauss
from sojourn.analytic.semi_markov.stay import Stay
from sojourn.model.arrays import Floats, Ints

ROUNDING = 1e-14  # of a difference of two times, relative to the later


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
    table: Floats = np.einsum("dr,kx,srxji->dskji", by_ratio, by_age, values, optimize=True)
    return table.reshape(-1, order**2)


@cache
def _double_rule(order: int) -> Floats:
    """The matrix from values at [(node of b, node of a)] to a block [(j, i)]."""
    nodes, weights = gauss(order)
    means = basis(nodes, order) * weights[:, None]
    return np.asarray(np.kron(means, means * (2 * np.arange(order) + 1)), dtype=float)


@cache
def legendre_from_chebyshev(order: int) -> Floats:
    """The matrix from Chebyshev moments on a panel of length 1 to the coefficients of the projection."""
    points, fit = _interpolation(order)
    return np.asarray((2 * np.arange(order)[:, None] + 1) * (fit @ basis(points, order)).T)


class Blocks:
    """For each panel a, and each b from `first[a]` to a: the map from coefficients on b to the projection on a.

    Where the stay is constant over all the ages between two panels, only the mass on b counts, and no block is held.
    """

    def __init__(self, stay: Stay, ends: Floats, first: Ints, order: int, budget: Budget) -> None:
        self.stay, self.ends, self.order, self.budget = stay, ends, order, budget
        panels = np.arange(len(ends))
        budget.hold(10 * (panels[1:] - first).sum())
        a, b = spans(first, panels[1:])
        slack = 2 * ROUNDING * ends[a + 1]
        youngest, oldest = ends[a] - ends[b + 1] - slack, ends[a + 1] - ends[b] + slack
        cell, stop = stay.density.crossed(youngest, oldest)
        smooth = (stop == cell + 1) & (youngest > 0) & (oldest < stay.density.edges[-1])
        flat = smooth & stay.density.flat[cell * smooth]
        budget.spend(200 * len(a))
        self._flat_from, self._flat_offsets = b[flat], np.searchsorted(a[flat], panels)
        self._flat = stay.density.coefficients[cell[flat], 0] * np.diff(ends)[b[flat], None]
        self._a, self._b, self._cell = a[~flat], b[~flat], np.where(smooth, cell, -1)[~flat]
        self._offsets = np.searchsorted(self._a, panels)
        self.shape = len(self._a), order, stay.density.columns * order  # [pair, j, (column, i)]

    def fill(self, known: "Blocks | None") -> None:
        """Compute the blocks. `known` holds those of a coarser mesh, of which those between uncut panels are kept."""
        self._blocks: Floats = np.empty(self.shape)
        new = np.arange(len(self._a)) if known is None else self._reuse(known)
        apart, near, size = new[self._cell[new] >= 0], new[self._cell[new] < 0], self.shape[1] * self.shape[2]
        self.budget.spend(size * (6 * len(self._a) + 20 * len(apart) + (20 + 0.5 * self.order**2) * len(near)))
        for some in (apart[batch] for batch in batches(len(apart), 1 + 30_000 // size)):
            self._blocks[some] = self._by_nodes(self._a[some], self._b[some], self._cell[some])
        for some in (near[batch] for batch in batches(len(near), 1 + 50_000 // size)):
            self._blocks[some] = self._by_moments(self._a[some], self._b[some])

    def _reuse(self, known: "Blocks") -> Ints:
        """Copy the known pairs, and return the others."""
        was = np.searchsorted(known.ends, self.ends[:-1], side="right") - 1
        uncut = (known.ends[was] == self.ends[:-1]) & (known.ends[was + 1] == self.ends[1:])
        held, wanted = known._a * len(was) + known._b, was[self._a] * len(was) + was[self._b]
        place = np.searchsorted(held, wanted)
        kept = uncut[self._a] & uncut[self._b] & (held[place] == wanted)
        np.take(known._blocks, place, axis=0, out=self._blocks, mode="clip")
        return np.flatnonzero(~kept)

    def _by_nodes(self, a: Ints, b: Ints, cell: Ints) -> Floats:
        """Where all the ages between two panels lie inside one cell, Gauss's rule on each panel is enough."""
        order, widths = self.order, np.diff(self.ends)
        nodes = gauss(order)[0][:, None]
        ages = self.ends[a] - self.ends[b + 1] + nodes * widths[a] + (nodes[::-1] * widths[b])[:, None]
        values = self.stay.density.within(cell, ages.reshape(order**2, -1)) * widths[b]
        blocks = (values.mT @ _double_rule(order)).reshape(-1, len(a), order, order)
        return blocks.transpose(1, 2, 0, 3).reshape(len(a), order, -1)

    def _by_moments(self, a: Ints, b: Ints) -> Floats:
        order, widths = self.order, np.diff(self.ends)
        later, earlier = self.ends[np.c_[a, a, a + 1, a + 1]], self.ends[np.c_[b + 1, b, b + 1, b]]
        ages = np.sort(self.stay.snapped(later - earlier, ROUNDING * later), axis=1)
        moments = self.stay.moments(ages[:, :3].ravel(), ages[:, 1:].ravel(), 2 * order, self.budget)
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
        return self._blocks[self._offsets[1:] - 1].reshape(len(self.ends) - 1, self.order, -1, self.order)

    def from_before(self, panel: int, rates: Floats) -> Floats:
        """What the rates [panel, j] on the earlier panels give on this one, as [column, i]."""
        pairs = slice(self._offsets[panel], self._offsets[panel + 1] - 1)
        given: Floats = rates[self._b[pairs]].ravel() @ self._blocks[pairs].reshape(-1, self.shape[2])
        flat = slice(self._flat_offsets[panel], self._flat_offsets[panel + 1])
        if flat.start < flat.stop:
            given[:: self.order] += rates[self._flat_from[flat], 0] @ self._flat[flat]
        return given.reshape(-1, self.order)
