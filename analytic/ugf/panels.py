"""Panels of time on which the composed probabilities are polynomials, to be integrated over any piece."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from sojourn.analytic.load_steps import merged
from sojourn.analytic.refinement import TooFine
from sojourn.model.arrays import Floats

MOST_NODES = 400_000


class Panels:
    """Panels that end at each of `stops`, and grow from `quickest` after time 0 and after each of `corners`."""

    def __init__(self, stops: Floats, corners: list[float], quickest: float, level: int) -> None:
        horizon, still = float(stops[-1]), quickest == math.inf
        self.order = 1 if still else 8 + 3 * min(level, 3)
        ends: list[float] = []
        for begin, end in pairwise(merged([0.0], corners, [horizon]).tolist()) if not still else ():
            doublings = math.ceil(math.log2(max((end - begin) / max(quickest, 1e-9 * begin), 1)))
            ends += [begin + (end - begin) / 2**k for k in range(1, doublings + 1)]
        self.ends = merged([0.0], stops, corners, ends)
        if level > 3 and not still:
            within = np.arange(2 ** (level - 3)) / 2 ** (level - 3)
            self.ends = merged(self.ends, (self.ends[:-1, None] + np.diff(self.ends)[:, None] * within).ravel())
        if len(self.ends) * self.order > MOST_NODES:
            raise TooFine(f"integrating over {len(self.ends):,} stretches of time is beyond its limit")
        self._points, self._weights = legendre.leggauss(self.order)
        self.nodes = self.ends[:-1, None] + np.diff(self.ends)[:, None] * (self._points + 1) / 2

    @cached_property
    def _lagrange(self) -> Floats:
        """The Legendre coefficients of the polynomial that is 1 at one node and 0 at the others."""
        return np.asarray(np.linalg.inv(legendre.legvander(self._points, self.order - 1)), dtype=float)

    def values(self, panel: int, times: Floats) -> Floats:
        """Weights [time, node] that interpolate within a panel."""
        begin, end = self.ends[panel : panel + 2]
        return np.asarray(legendre.legvander(2 * (times - begin) / (end - begin) - 1, self.order - 1) @ self._lagrange)

    def integrals(self, panel: int, cuts: Floats) -> Floats:
        """Weights [piece, node] that integrate between each two cuts."""
        half = np.diff(cuts)[:, None] / 2
        if len(cuts) == 2:
            return np.asarray(half * self._weights)
        inner = self.values(panel, (cuts[:-1, None] + half * (self._points + 1)).ravel())
        return np.asarray(half * (self._weights @ inner.reshape(len(half), self.order, self.order)))
