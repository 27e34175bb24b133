"""The generating function u(z) = sum of p_i z^(g_i), and the four ways to compose such functions.

The exponents are whole quanta, so like terms are collected exactly. A coefficient is a row with one entry for each
time. Every composition is a polynomial in the coefficients, so they may be complex; see `element.FLUX`.
"""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas

from sojourn.model.arrays import Ints
from sojourn.model.errors import NotApplicable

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
        return _sum(parts)
    if operator == "series" or k == len(parts):
        return reduce(_least, parts)
    if k == 1:
        return reduce(_least, (part.negated() for part in parts)).negated()
    if 2 * k > len(parts) + 1:
        return _kth_greatest([part.negated() for part in parts], len(parts) + 1 - k).negated()
    return _kth_greatest(parts, k)


def _sum(parts: Sequence[U]) -> U:
    """Term by term while the levels are sparse, and then on a full grid of levels."""
    first, *rest = sorted(parts, key=lambda part: (len(part.levels) < 50, _span(part)))
    while rest and _span(first) + sum(map(_span, rest)) > min(
        MOST_LEVELS, 8 * len(first.levels) * 2 ** min(len(rest), 30)
    ):
        other = rest.pop(0)
        if len(first.levels) * len(other.levels) > MOST_LEVELS:
            raise NotApplicable(f"the capacity takes more than {MOST_LEVELS:,} levels; round the capacities")
        terms = other.p[:, None] * first.p
        first = collect((other.levels[:, None] + first.levels).ravel(), terms.reshape(-1, first.p.shape[1]))
    return _sum_on_grid(first, rest) if rest else first


def _span(u: U) -> int:
    return int(u.levels[-1] - u.levels[0])


def _sum_on_grid(first: U, rest: Sequence[U]) -> U:
    size, width = 1 + _span(first) + sum(map(_span, rest)), first.p.shape[1]
    p, spare = np.zeros((2, size, width), first.p.dtype)
    p[first.levels - first.levels[0]] = first.p
    held = int.from_bytes(
        np.packbits(np.isin(np.arange(_span(first) + 1), first.levels - first.levels[0]), bitorder="little").tobytes(),
        "little",
    )
    low, high = 0, _span(first) + 1  # the coefficients outside are zero
    add_multiple = blas.get_blas_funcs("axpy", (p,))
    for number, part in enumerate(rest):
        shifts = (part.levels - part.levels[0]).tolist()
        np.multiply(p[low:high], part.p[0], out=spare[low:high])
        spare[high : high + shifts[-1]] = 0
        for shift, coefficient in zip(shifts[1:], part.p[1:], strict=True):
            if width == 1:
                add_multiple(p[low:high, 0], spare[low + shift : high + shift, 0], a=coefficient[0])
            else:
                spare[low + shift : high + shift] += p[low:high] * coefficient
        p, spare, high = spare, p, high + shifts[-1]
        held = reduce(or_, (held << shift for shift in shifts))
        while number % 8 == 7 and low + 256 < high and abs(p[low : low + 256]).max() < 1e-300:
            low += 256
    p[:low] = 0
    present = np.flatnonzero(
        np.unpackbits(np.frombuffer(held.to_bytes(size // 8 + 1, "little"), np.uint8), bitorder="little")
    )
    return U(present + sum(part.levels[0] for part in (first, *rest)), p[present])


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
