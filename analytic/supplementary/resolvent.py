"""Solving  m (s - A - E B) = b.

A only carries probability to older cells, so (s - A) is solved by one sweep along the characteristics. That leaves a
much smaller system for the inlets alone:  u = b (s - A)^-1 E + u P,  where P = B (s - A)^-1 E.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sojourn.analytic.motion import Matrix
from sojourn.analytic.supplementary.cells import Entries, assembled
from sojourn.analytic.supplementary.equations import Equations
from sojourn.model.arrays import Floats, Ints

_SMALL = 60_000  # parts are joined while their unknowns times their inlets stay below this
_COMPILED = 4000  # the least unknowns in all that repay loading the compiled loops


class Part(NamedTuple):
    unknowns: Ints
    cell_sizes: Ints
    inlets: Ints
    ageing: Matrix  # these three act on columns
    letting_in: Matrix
    gathering: Matrix


def factoring(unknowns: int, block: int, inlets: int) -> int:
    """The operations to factor a family, whose largest cell has `block` unknowns."""
    return unknowns * block * (block + inlets + 50)


class Sweeps:
    """The equations cut into parts that are swept apart, and a count of the operations that takes."""

    def __init__(self, equations: Equations) -> None:
        self.equations, self.parts = equations, list[Part]()
        self.factoring = self.solving = 0.0
        entering, batch, size, inlets = equations.letting_in.T.tocsr(), list[tuple[Ints, Ints]](), 0, 0
        for unknowns, cells in equations.sweeps():
            own, block = len(np.unique(entering[unknowns].indices)) if len(unknowns) > 1 else 1, int(cells.max())
            self.factoring += factoring(len(unknowns), block, own)
            self.solving += len(unknowns) * (block + own / 2 + 40)
            if batch and (size + len(unknowns)) * (inlets + own) > _SMALL:
                self._add(batch, entering)
                batch, size, inlets = [], 0, 0
            batch.append((unknowns, cells))
            size, inlets = size + len(unknowns), inlets + own
        self._add(batch, entering)
        self.factoring += sum(len(part.inlets) ** 3 for part in self.parts)
        self.solving += 3e4 * (3 + len(self.parts))

    def _add(self, batch: list[tuple[Ints, Ints]], entering: Matrix) -> None:
        unknowns, cells = map(np.concatenate, zip(*batch, strict=True))
        inlets = np.unique(entering[unknowns].indices)
        ageing = self.equations.ageing[unknowns][:, unknowns].T.tocsc()
        gathering = self.equations.gathering[unknowns].T.tocsr()
        self.parts.append(Part(unknowns, cells, inlets, ageing, entering[unknowns][:, inlets], gathering))


class _CompiledSweep:
    """(s - A) for one part: the inverse of each cell's own block, and what passes between cells."""

    def __init__(self, part: Part, shift: float) -> None:
        from sojourn.analytic.supplementary import loops

        sizes, entries, self._loops = part.cell_sizes, part.ageing.tocoo(), loops
        firsts, cell = np.append(0, np.cumsum(sizes)), np.repeat(np.arange(len(sizes)), sizes)
        place, own = np.arange(len(cell)) - firsts[cell], cell[entries.row] == cell[entries.col]
        blocks = np.tile(np.eye(sizes.max()), (len(sizes), 1, 1))
        blocks[cell, place, place] = shift
        blocks[cell[entries.row[own]], place[entries.col[own]], place[entries.row[own]]] -= entries.data[own]
        passing = sparse.csr_array((entries.data[~own], (entries.row[~own], entries.col[~own])), entries.shape)
        rows = passing.indptr.astype(np.uint32), passing.indices.astype(np.uint32), passing.data
        self._arguments: tuple[Any, ...] = firsts, np.linalg.inv(blocks), *rows

    def solve(self, source: Floats) -> Floats:
        solved = np.array(source, order="C")
        (self._loops.sweep if solved.ndim == 1 else self._loops.sweep_many)(solved, *self._arguments)
        return solved


def _swept(part: Part, shift: float, compiling: bool) -> Any:
    if compiling:
        return _CompiledSweep(part, shift)
    system = shift * sparse.eye_array(len(part.unknowns), format="csc") - part.ageing
    return splu(system, permc_spec="NATURAL", diag_pivot_thresh=0.0, relax=1)


def factor(system: Matrix) -> Any:
    """The LU factors that solve x system = b, pivoting on the diagonal so that small entries stay exact."""
    return splu(system.T.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options={"SymmetricMode": True})


class Resolvent:
    def __init__(self, sweeps: Sweeps, shift: float) -> None:
        self.equations, self._parts, returns = sweeps.equations, [], []
        for part in sweeps.parts:
            swept = _swept(part, shift, compiling=self.equations.cells.size >= _COMPILED)
            filled = swept.solve(part.letting_in.toarray()) if len(part.inlets) else np.zeros((len(part.unknowns), 0))
            self._parts.append((part, swept, filled))
            reached = np.flatnonzero(np.diff(part.gathering.indptr))
            columns, rows, values = Entries.of(part.gathering[reached] @ np.ascontiguousarray(filled))
            returns.append(Entries(part.inlets[rows], reached[columns], values))
        self.returns = assembled(returns, (self.equations.inlets.size,) * 2)  # P
        self._gathering = self.equations.gathering.T.tocsr()

    def sweep(self, source: Floats) -> tuple[Floats, Floats]:
        """What the source leaves in the cells before any age ends, and what it then brings to the inlets."""
        moments = np.empty(len(source))
        for part, swept, _ in self._parts:
            moments[part.unknowns] = swept.solve(source[part.unknowns])
        return moments, self._gathering @ moments

    def fill(self, inflow: Floats) -> Floats:
        """What flows through the inlets leave in the cells."""
        moments = np.empty(self.equations.cells.size)
        for part, _, filled in self._parts:
            moments[part.unknowns] = filled @ inflow[part.inlets]
        return moments

    @cached_property
    def _closure(self) -> Any:
        return factor(sparse.eye_array(self.returns.shape[0]) - self.returns)

    def solve(self, source: Floats) -> Floats:
        moments, arriving = self.sweep(source)
        return moments + self.fill(self._closure.solve(arriving)) if len(arriving) else moments
