"""The density of one age, as the law's own survival function times a polynomial in each cell.

With w = exp(-H) the survival function and psi_j polynomials orthonormal under w in their cell, the unknowns are the
moments m_j = integral of psi_j P. Since psi_0 = 1, the first is the cell's probability. At unit speed

    dm_j/dt = integral of (psi_j' - psi_j hazard) P  -  psi_j(b) P(b)  +  psi_j(a) (what the cell before passes on).

The factor w carries the singular start, the long tail and the steep end of a law exactly, so that the polynomial only
has to follow the history of the inflow. Whatever leaves one cell enters another, so probability is conserved.
"""

from functools import cache
from math import prod

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from sojourn.analytic.motion import Matrix
from sojourn.analytic.supplementary.ages import Race
from sojourn.analytic.supplementary.cells import Entries
from sojourn.analytic.supplementary.mesh import Mesh
from sojourn.model.arrays import Floats, Ints

_POINTS, _WEIGHTS = legendre.leggauss(14)
_JUST = 1 - 3e-12  # before an exact time, and any that ties with it


class Basis:
    def __init__(self, race: Race, mesh: Mesh) -> None:
        self.race, self.edges, counts = race, mesh.edges, np.array(mesh.degrees) + 1
        self.size, self.first = int(counts.sum()), np.cumsum(counts) - counts
        self.cell = np.repeat(np.arange(len(counts)), counts)
        self.mass = np.isin(np.arange(self.size), self.first).astype(float)
        self._counts, self._entry_hazard = counts, race.hazard_to(self.edges[:-1])
        self._nodes, spans, self._fires = self._quadrature()
        cell = self._cell_of(self._nodes)
        weights = spans * self._survival(self._nodes, cell)
        self._norm = np.bincount(cell, weights)
        self._weights, self._fires = weights / self._norm[cell], self._fires / self._norm[cell]
        self._orthonormal = self._orthonormalise(cell)
        self._values = self._polynomials(self._nodes, cell)

        cells, ends = np.arange(len(counts)), self.edges[1:]
        self._atoms = np.array([self._atom_chances(index, ends) for index in range(len(race.laws))])
        arriving = self._survival(ends * _JUST, cells) / self._norm
        arriving[-1] *= self._atoms[:, -1].any()
        self._at_ends, self._at_starts = self._polynomials(ends, cells), self._polynomials(self.edges[:-1], cells)
        self._arriving = self._at_ends.T @ sparse.diags_array(arriving)  # [unknown, cell]: the density at its end
        self.birth = Entries.of(self._at_starts[[0]])
        self.identity = Entries.diagonal(np.ones(self.size))
        self.total = Entries.diagonal(self.mass).ended()
        self.transport, self.firing = cache(self._transport), cache(self._firing)

    def _cell_of(self, ages: Floats) -> Ints:
        return np.asarray(np.clip(np.searchsorted(self.edges, ages, side="right") - 1, 0, len(self.edges) - 2))

    def _survival(self, ages: Floats, cell: Ints) -> Floats:
        return np.asarray(np.exp(self._entry_hazard[cell] - self.race.hazard_to(ages)))

    def _atom_chances(self, index: int, ages: Floats) -> Floats:
        law = self.race.laws[index]
        values = np.array([value for value, _ in law.atoms])
        hit = np.searchsorted(values, ages * _JUST) < np.searchsorted(values, ages / _JUST)
        chances = np.zeros(len(ages))
        chances[hit] = -np.expm1(law.cumulative_hazard(ages[hit] * _JUST) - law.cumulative_hazard(ages[hit] / _JUST))
        return chances

    def _quadrature(self) -> tuple[Floats, Floats, Floats]:
        """Gauss nodes on pieces over which everything is smooth, their spans, and each clock's w dH there."""
        edges, race = self.edges, self.race
        halvings = 3.0 ** -np.arange(40)
        after = [
            start + (edges[1] if start == 0 else start) * halvings[: 18 if start else 40]
            for start in (0, *race.breaks[:20])
        ]
        ends = np.r_[
            edges,
            *after,
            race.age_at(np.r_[np.geomspace(1e-12, 1, 20), np.arange(2, 80, 2.0), np.geomspace(80, 300, 20)]),
            np.geomspace(edges[1], edges[-1], 2 + int(np.log2(edges[-1] / edges[1]))),
        ]
        ends = np.unique(ends[ends <= edges[-1]])
        nearest = edges[np.minimum(np.searchsorted(edges, ends * (1 - 1e-10)), len(edges) - 1)]
        ends = np.union1d(edges, ends[abs(nearest - ends) > 1e-10 * ends])
        half = np.diff(ends)[:, None] / 2
        nodes, spans, cell = ends[:-1, None] + half * (_POINTS + 1), half * _WEIGHTS, self._cell_of(ends[:-1])
        survival = self._survival(nodes, cell[:, None])
        fires = np.array([np.where(survival > 0, law.hazard(nodes), 0) * survival * spans for law in race.laws])
        # The piece that touches an infinite hazard is given the probability that it is known to hold.
        touching = np.isin(ends[:-1], np.r_[0, race.breaks[:20]]) & (half[:, 0] < 1e-7 * np.maximum(ends[1:], edges[1]))
        for law, fire in zip(race.laws, fires, strict=True):
            for piece in np.flatnonzero(touching & fire.any(axis=1)):
                gained = law.cumulative_hazard(ends[piece + 1]) - law.cumulative_hazard(ends[piece])
                fire[piece] *= -np.expm1(-gained) * self._survival(ends[piece], cell[piece]) / fire[piece].sum()
        return nodes.ravel(), spans.ravel(), fires.reshape(len(fires), -1)

    def _legendre(self, ages: Floats, cell: Ints, slope: bool = False) -> Floats:
        width, most = np.diff(self.edges)[cell], self._counts.max()
        values = legendre.legvander(2 * (ages - self.edges[cell]) / width - 1, most - 1)
        if slope:
            values = values @ np.array(legendre.legder(np.eye(most + 1, most))) * (2 / width[:, None])
        return np.asarray(values)

    def _orthonormalise(self, cell: Ints) -> Floats:
        values = self._legendre(self._nodes, cell) * np.sqrt(self._weights)[:, None]
        change = np.zeros((len(self._counts), self._counts.max(), self._counts.max()))
        for index, count in enumerate(self._counts):
            triangle = np.asarray(np.linalg.qr(values[cell == index, :count], mode="r"))
            change[index, :count, :count] = np.linalg.inv(triangle / triangle[0][0])
        return change

    def _polynomials(self, ages: Floats, cell: Ints, slope: bool = False) -> Matrix:
        """[age, unknown]: each psi_j, or its slope, in the given cells."""
        values = np.einsum("ai,aij->aj", self._legendre(ages, cell, slope), self._orthonormal[cell])
        row, order = np.nonzero(np.arange(values.shape[1]) < self._counts[cell][:, None])
        return sparse.csr_array((values[row, order], (row, self.first[cell][row] + order)), (len(ages), self.size))

    def _weighted(self, weights: Floats) -> Matrix:
        return self._values.T @ sparse.diags_array(weights)

    def _transport(self, factors: tuple[float, ...]) -> Entries:
        """Ageing at unit speed, less what the clocks take."""
        slopes = self._polynomials(self._nodes, self._cell_of(self._nodes), slope=True)
        within = self._weighted(self._weights) @ slopes - self._weighted(np.array(factors) @ self._fires) @ self._values
        passing = np.prod((1 - self._atoms) ** np.array(factors)[:, None], axis=0)[:-1]
        onward = sparse.diags_array(passing, offsets=1, shape=(len(self.first),) * 2) if len(passing) else [[0.0]]
        return Entries.of(within + self._arriving @ (sparse.csr_array(onward) @ self._at_starts - self._at_ends))

    def _firing(self, due: tuple[bool, ...], factors: tuple[float, ...], share: float) -> Entries:
        """The rate, at unit speed, at which just the clocks in `due` run out. `share` of the age is kept."""
        alone = factors[due.index(True)] * self._fires[due.index(True)] * (sum(due) == 1)
        spared = (1 - self._atoms) ** np.array(factors)[:, None]
        together = prod(1 - row if fires else row for fires, row in zip(due, spared, strict=True))
        smooth = self._weighted(alone) @ self._landing(self._nodes, share)
        return Entries.of(smooth + self._arriving @ sparse.diags_array(together) @ self._landing(self.edges[1:], share))

    def keeping(self, share: float) -> Entries:
        """What becomes of the age when something else happens, and `share` of it is kept."""
        if share in (0, 1):
            return self.identity if share else self.total
        return Entries.of(self._weighted(self._weights) @ self._landing(self._nodes, share))

    def _landing(self, ages: Floats, share: float) -> Matrix:
        if not share:
            return sparse.csr_array(np.ones((len(ages), 1)))
        return self._polynomials(share * ages, self._cell_of(share * ages))

    def density(self, ages: Floats) -> Matrix:
        """[age, unknown]: the density that each moment stands for."""
        cell = self._cell_of(ages)
        return sparse.diags_array(self._survival(ages, cell) / self._norm[cell]) @ self._polynomials(ages, cell)
