"""The Markov renewal equations on a mesh of panels, by Galerkin's method.

State j is entered at exact times with the masses a_j, and otherwise at the rate r_j(t). With q_e the density in dQ_e,
and * for convolution,

    r_j = sum over the edges e from i to j of (a_i * q_e + r_i * dQ_e),      p_j = a_j * S_j + r_j * S_j.

Each r_j is a polynomial on each panel, and the first equation is made to hold in projection on those polynomials.
That conserves probability, overlooks no spike however narrow, and is stable on panels that span many cycles.
"""

import math
from typing import NamedTuple

import numpy as np

from sojourn.analytic.arrays import add_rows, batches, spans
from sojourn.analytic.semi_markov.blocks import ROUNDING, Blocks, legendre_from_chebyshev
from sojourn.analytic.semi_markov.fineness import Budget, Fineness
from sojourn.analytic.semi_markov.instants import Instants
from sojourn.analytic.semi_markov.piecewise import Piecewise, basis, gauss, running_mean
from sojourn.analytic.semi_markov.stay import FOR_EVER, Stay
from sojourn.model.arrays import Floats, Ints

_FEW_PAIRS = 20_000


class Solution(NamedTuple):
    rates: Piecewise  # r_j, with a column for each state
    spread: Piecewise  # r_j * S_j and r_j * dQ, in the columns of the kernel
    sources: Piecewise  # a_j * S_j and a_j * q, likewise


class Renewal:
    """The equations of one kernel, to be solved on finer and finer meshes."""

    def __init__(self, instants: Instants, times: Floats, fineness: Fineness, budget: Budget) -> None:
        self.times = times
        self.instants, self.kernel, self.fineness, self.budget = instants, instants.kernel, fineness, budget
        self.moving = np.flatnonzero(self.kernel.left).tolist()
        self._blocks: dict[Stay, Blocks] = {}

    def solve(self, ends: Floats) -> Solution:
        kernel, order, panels = self.kernel, self.fineness.order, len(ends) - 1
        unknowns = len(self.moving) * order
        self.budget.spend(panels * (0.15 * unknowns**3 + 60 * unknowns**2 + 1500 * unknowns + 3 * kernel.routes.size))
        known, stays = self._blocks, set(kernel.stays) - {FOR_EVER}
        self._blocks = {stay: Blocks(stay, ends, self._remembered(stay, ends), order, self.budget) for stay in stays}
        self.budget.hold(sum(math.prod(blocks.shape) for blocks in self._blocks.values()) + 3 * panels * unknowns**2)
        for stay, blocks in self._blocks.items():
            blocks.fill(known.pop(stay, None))
        sources = self._sources(ends)
        rates, spread = np.zeros((kernel.size, panels, order)), np.zeros(sources.shape)  # [panel, column, degree]
        if self.moving:
            self._march(sources, rates, spread)
        for state in np.flatnonzero(~kernel.left):
            rates[state] = kernel.routes[:, state] @ (sources + spread)
            spread[:, kernel.firsts[state]] = _accumulated(rates[state], np.diff(ends))
        return Solution(*(Piecewise(ends, series.mT) for series in (rates.swapaxes(0, 1), spread, sources)))

    def _remembered(self, stay: Stay, ends: Floats) -> Ints:
        """For each panel, the first from which the stay reaches it.

        On a large mesh the far tail is left out, by a share that falls with the level. On the panels that are read it
        may be all there is, so there it is kept, or cut much farther out if they are many.
        """
        panels, tolerance = len(ends) - 1, self.fineness.tolerance
        reach = np.full(panels, stay.reach(1e-3 * tolerance if panels**2 > _FEW_PAIRS else 0.0))
        read = np.unique(np.searchsorted(ends, self.times * (1 - ROUNDING)) - 1)
        reach[read] = stay.reach(1e-3 * tolerance**4 if panels * len(read) > _FEW_PAIRS else 0.0)
        return np.asarray(np.maximum(np.searchsorted(ends, ends[:-1] * (1 - 2 * ROUNDING) - reach) - 1, 0))

    def _march(self, sources: Floats, rates: Floats, spread: Floats) -> None:
        """Fill in the rates and what they give, panel after panel."""
        kernel, (panels, _, order) = self.kernel, sources.shape
        routes = kernel.routes[:, self.moving]
        states = [(rates[i], kernel.columns(i), self._blocks[kernel.stays[i]]) for i in self.moving]
        within = [blocks.within for _, _, blocks in states]
        returns = [routes[own].T @ block for (_, own, _), block in zip(states, within, strict=True)]
        size = len(states) * order
        inverse = _inverse(np.eye(size) - np.stack(returns, axis=1).reshape(panels, size, size), order)
        for panel in range(panels):
            for rate, own, blocks in states:
                spread[panel, own] = blocks.from_before(panel, rate)
            inflow = routes.T @ (sources[panel] + spread[panel])
            rates[self.moving, panel] = (inflow.ravel() @ inverse[panel]).reshape(-1, order)
        for (rate, own, _), block in zip(states, within, strict=True):
            spread[:, own] += np.einsum("pj,pjci->pci", rate, block)

    def _sources(self, ends: Floats) -> Floats:
        """The projections of a_j * S_j and a_j * q, as [panel, column, degree]."""
        kernel, order, widths = self.kernel, self.fineness.order, np.diff(ends)
        moments = np.zeros((len(widths), order, kernel.firsts[-1]))
        for state in self.moving:
            stay, (times, masses) = kernel.stays[state], self.instants.entries[state]
            first, stop = np.searchsorted(times, ends[:-1] - stay.reach(0.0)), np.searchsorted(times, ends[1:])
            self.budget.spend(100 * (stop - first).sum())
            panels, entries = spans(first, stop)
            for some in batches(len(panels), 20_000):
                panel, entry = panels[some], entries[some]
                low, high = (stay.snapped(t - times[entry], ROUNDING * t) for t in (ends[panel], ends[panel + 1]))
                given = stay.spread_moments(low, high, order, self.budget) * masses[entry, None, None]
                add_rows(moments[:, :, kernel.columns(state)], panel, given)
        return np.asarray((legendre_from_chebyshev(order) @ moments / widths[:, None, None]).mT)


def _accumulated(rate: Floats, widths: Floats) -> Floats:
    """The projection [panel, degree] of the integral of a rate."""
    order = rate.shape[1]
    nodes, weights = gauss(order)
    values = rate @ (basis(nodes, order) @ running_mean(order)).T * np.outer(widths, nodes)
    series = (values * weights) @ basis(nodes, order) * (2 * np.arange(order) + 1)
    series[1:, 0] += np.cumsum(rate[:-1, 0] * widths[:-1])
    return np.asarray(series)


def _inverse(matrices: Floats, order: int) -> Floats:
    """Invert by halves, with no pivoting from one state to another, so that a rare state keeps its digits."""
    if matrices.shape[1] == order:
        return np.asarray(np.linalg.inv(matrices), dtype=float)
    half = matrices.shape[1] // order // 2 * order
    first = _inverse(matrices[:, :half, :half], order)
    out, back = first @ matrices[:, :half, half:], matrices[:, half:, :half]
    second = _inverse(matrices[:, half:, half:] - back @ out, order)
    returning = second @ (back @ first)
    return np.block([[first + out @ returning, -out @ second], [-returning, second]])
