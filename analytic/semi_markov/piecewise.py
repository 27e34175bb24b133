"""Piecewise polynomials with several columns: their values, integrals and moments.

On each cell a function is a Legendre series in a coordinate that runs from -1 to 1. Every integral is a sum over whole
and part cells, and never a difference of two sums, so that a small one keeps its digits.
"""

from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre

from sojourn.analytic.arrays import add_rows, batches, spans
from sojourn.model.arrays import Flags, Floats, Ints

_POINTS = 8000  # integrated at once, so that they stay in the processor's cache


@cache
def gauss(order: int) -> tuple[Floats, Floats]:
    """The nodes in (0, 1), and weights that add up to 1."""
    nodes, weights = legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def basis(x: Floats, order: int) -> Floats:
    """The Legendre polynomials on (0, 1), as [..., degree]."""
    return np.asarray(legendre.legvander(2 * x - 1, order - 1), dtype=float)


@cache
def from_nodes(order: int) -> Floats:
    """The matrix from values at the Gauss nodes to Legendre coefficients."""
    return np.asarray(np.linalg.inv(basis(gauss(order)[0], order)), dtype=float)


@cache
def running_mean(order: int) -> Floats:
    """The matrix from the coefficients of f to those of its mean over (0, x)."""
    nodes, weights = gauss(order)
    return from_nodes(order) @ (weights @ basis(np.outer(nodes, nodes), order))


@cache
def _to_powers(order: int) -> Floats:
    return np.array([np.pad(legendre.leg2poly(row), (0, order - 1 - k)) for k, row in enumerate(np.eye(order))]).T


class Piecewise:
    """`coefficients` is [cell, degree, column]. The function is 0 outside `edges`."""

    def __init__(self, edges: Floats, coefficients: Floats) -> None:
        self.edges, self.coefficients, self.widths = edges, coefficients, np.diff(edges)
        _, self.order, self.columns = coefficients.shape
        self.masses = coefficients[:, 0] * self.widths[:, None]

    @cached_property
    def flat(self) -> Flags:
        """Whether every column is constant on each cell, to rounding."""
        return np.asarray((abs(self.coefficients[:, 1:]) <= 2e-15 * self.coefficients[:, :1]).all(axis=(1, 2)))

    def _powers(self, coefficients: Floats) -> Floats:
        return np.ascontiguousarray((_to_powers(self.order) @ coefficients).transpose(1, 2, 0))

    @cached_property
    def _values(self) -> Floats:
        return self._powers(self.coefficients)

    @cached_property
    def _means(self) -> Floats:
        return self._powers(running_mean(self.order) @ self.coefficients)

    @cached_property
    def _before(self) -> Floats:
        return np.cumsum(np.vstack([np.zeros(self.columns), self.masses[:-1]]), axis=0)

    def _horner(self, powers: Floats, cell: Ints, into: Floats) -> Floats:
        """[column, point, item], at distances `into` [point, item] from the start of each item's cell."""
        x = into * (2 / self.widths[cell]) - 1
        values = np.zeros((self.columns, *x.shape))
        for term in powers.take(cell, axis=2)[::-1]:
            values *= x
            values += term[:, None]
        return values

    def read(self, x: Floats, cell: Ints | None = None) -> tuple[Floats, Floats]:
        """The values at x >= 0, and the integrals over (0, x), as [x, column]."""
        if cell is None:
            cell = np.minimum(np.searchsorted(self.edges, x, side="right"), len(self.widths)) - 1
            inside = x < self.edges[-1]
        else:
            inside = np.ones(len(x), dtype=bool)
        into = np.minimum(x - self.edges[cell], self.widths[cell])
        values, means = np.empty((2, len(x), self.columns))
        for some in batches(len(x), _POINTS):
            values[some] = self._horner(self._values, cell[some], into[None, some])[:, 0].T
            means[some] = self._horner(self._means, cell[some], into[None, some])[:, 0].T
        return values * inside[:, None], self._before[cell] + into[:, None] * means

    def within(self, cell: Ints, x: Floats) -> Floats:
        """The values [column, point, item] at x [point, item], which lie in one cell for each item."""
        return self._horner(self._values, cell, x - self.edges[cell])

    def tails(self) -> "Piecewise":
        """The integral over (x, infinity), as a function of x."""
        nodes, _ = gauss(self.order)
        mirrored = self.coefficients * (-1.0) ** np.arange(self.order)[:, None]
        means = basis(1 - nodes, self.order) @ running_mean(self.order) @ mirrored
        coefficients = from_nodes(self.order) @ (means * np.outer(self.widths, 1 - nodes)[:, :, None])
        coefficients[:-1, 0] += np.cumsum(self.masses[:0:-1], axis=0)[::-1]
        return Piecewise(self.edges, coefficients)

    def crossed(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """The first cell that each interval meets, and the one after its last."""
        first = np.maximum(np.searchsorted(self.edges, low, side="right") - 1, 0)
        return first, np.where(high > low, np.minimum(np.searchsorted(self.edges, high), len(self.widths)), first)

    def moments(self, low: Floats, high: Floats, count: int) -> Floats:
        """The exact integrals against each interval's own Chebyshev polynomials, as [interval, degree, column]."""
        nodes, weights = gauss((self.order + count) // 2 + 1)
        owners, cells = spans(*self.crossed(low, high))
        moments = np.zeros((len(low), count, self.columns))
        for some in batches(len(owners), _POINTS // len(nodes)):
            owner, cell = owners[some], cells[some]
            begin = np.maximum(low[owner], self.edges[cell])
            width = np.minimum(high[owner], self.edges[cell + 1]) - begin
            steps = nodes[:, None] * width
            masses = self._horner(self._values, cell, begin - self.edges[cell] + steps) * (weights[:, None] * width)
            shapes = chebyshev.chebvander(
                (begin - low[owner] + steps) * (2 / (high[owner] - low[owner])) - 1, count - 1
            )
            add_rows(moments, owner, np.einsum("pik,cpi->kci", shapes, masses).transpose(2, 0, 1))
        return moments
