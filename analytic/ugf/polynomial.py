"""The generating function u(z) = sum of p_i z^(g_i), and the four ways to compose such functions.

The exponents are whole quanta, so like terms are collected exactly. A coefficient is a row with one entry for each
time. Every composition is a polynomial in the coefficients, so they may be complex; see `element.FLUX`.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sojourn.model.errors import NotApplicable
from sojourn.model.structure import Ints

Coefficients: TypeAlias = NDArray[Any]
MOST_LEVELS = 4_000_000


class U(NamedTuple):
    levels: Ints  # increasing
    p: Coefficients  # [level, time]

    def below(self, levels: Ints, side: Any = "left") -> Coefficients:
        """P(G < level), or with side "right" P(G <= level)."""
        sums = np.concatenate([np.zeros_like(self.p[:1]), np.cumsum(self.p, axis=0)])
        return np.asarray(sums[np.searchsorted(self.levels, levels, side)])

    def above(self, levels: Ints, side: Any = "right") -> Coefficients:
        """P(G > level), or with side "left" P(G >= level)."""
        sums = np.concatenate([np.cumsum(self.p[::-1], axis=0)[::-1], np.zeros_like(self.p[:1])])
        return np.asarray(sums[np.searchsorted(self.levels, levels, side)])

    def negated(self) -> "U":
        return U(-self.levels[::-1], self.p[::-1])


def collect(levels: Ints, p: Coefficients) -> U:
    """The function with these terms, in any order and with repeats."""
    order = np.argsort(levels, kind="stable")
    distinct, first = np.unique(levels[order], return_index=True)
    return U(distinct, np.add.reduceat(p[order], first, axis=0))


def compose(operator: str, k: int, parts: Sequence[U]) -> U:
    if operator == "parallel":
        return reduce(_sum, parts)
    if operator == "series" or k == len(parts):
        return reduce(_least, parts)
    if k == 1:
        return reduce(_least, (part.negated() for part in parts)).negated()
    if 2 * k > len(parts) + 1:
        return _kth_greatest([part.negated() for part in parts], len(parts) + 1 - k).negated()
    return _kth_greatest(parts, k)


def _sum(a: U, b: U) -> U:
    a, b = (a, b) if len(a.levels) >= len(b.levels) else (b, a)
    span = int(a.levels[-1] - a.levels[0] + b.levels[-1] - b.levels[0]) + 1
    terms = len(a.levels) * len(b.levels)
    if min(span, terms) > MOST_LEVELS:
        raise NotApplicable(f"the capacity takes more than {MOST_LEVELS:,} levels; round the capacities")
    if span > 4 * terms:
        return collect((b.levels[:, None] + a.levels).ravel(), (b.p[:, None] * a.p).reshape(terms, -1))
    places = a.levels - a.levels[0]
    spread, held = np.zeros((places[-1] + 1, a.p.shape[1]), a.p.dtype), np.zeros(places[-1] + 1, dtype=bool)
    spread[places], held[places] = a.p, True
    p, present = np.zeros((span, a.p.shape[1]), a.p.dtype), np.zeros(span, dtype=bool)
    for shift, coefficient in zip(b.levels - b.levels[0], b.p, strict=True):
        p[shift : shift + len(held)] += spread * coefficient
        present[shift : shift + len(held)] |= held
    return U(np.flatnonzero(present) + a.levels[0] + b.levels[0], p[present])


def _least(a: U, b: U) -> U:
    """P(min = g) = P(A = g) P(B >= g) + P(B = g) P(A > g)."""
    of_a, of_b = a.levels <= b.levels[-1], b.levels < a.levels[-1]
    terms = a.p[of_a] * b.above(a.levels[of_a], "left"), b.p[of_b] * a.above(b.levels[of_b])
    return collect(np.r_[a.levels[of_a], b.levels[of_b]], np.concatenate(terms))


def _kth_greatest(parts: Sequence[U], k: int) -> U:
    """P(G >= g) is the chance that k or more parts reach g. Each term is a difference within the smaller tail."""
    levels = np.unique(np.concatenate([part.levels for part in parts]))
    lowest, highest = (sorted(part.levels[end] for part in parts)[-k] for end in (0, -1))
    levels = levels[(levels >= lowest) & (levels <= highest)]
    count = np.zeros((k + 1, len(levels), parts[0].p.shape[1]), parts[0].p.dtype)  # the last is "k or more"
    count[0] = 1
    for part in parts:
        promoted = count[:k] * part.above(levels, "left")
        count[:k] *= part.below(levels)
        count[1:] += promoted
    reach = np.concatenate([count[k], np.zeros_like(count[0, :1])])
    miss = np.concatenate([count[:k].sum(axis=0), np.ones_like(count[0, :1])])
    return U(levels, np.where(reach[:-1].real < miss[1:].real, -np.diff(reach, axis=0), np.diff(miss, axis=0)))
