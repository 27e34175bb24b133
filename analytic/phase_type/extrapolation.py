"""The limit of a measure as the order n of the fits rises, and the error of that limit.

A polynomial in 1 / n through the last few values is read at 1 / n = 0 (Richardson). Its error is judged from how far
that reading has moved since the order was half as high, and how far it moves with the degree. The factor on
the move covers convergence as slow as 1 / sqrt(n), which is what a corner in a curve gives.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from sojourn.analytic.refinement import ROUNDING
from sojourn.model.arrays import Floats

ORDERS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
FEWEST = 4  # orders, before anything is believed
DEGREE = 3
_SAFETY = 3.0
_GROWING = 4.0  # the further factor while the changes still grow


def limit(table: Floats, back: int = 0, degree: int = DEGREE) -> Floats:
    """The limit of each column of [order, item], as it was `back` orders ago."""
    last = len(table) - back
    rows = range(last - 1 - min(len(table) - 3, degree), last)
    weights = [math.prod(ORDERS[i] / (ORDERS[i] - ORDERS[j]) for j in rows if j != i) for i in rows]
    return np.asarray(table[last - 1] + weights @ (table[rows] - table[last - 1]))


def judge(table: Floats, probability: ArrayLike, smooth: bool = True, degree: int = DEGREE) -> tuple[Floats, Floats]:
    """The limit and the error of each column of [order, item].

    Unless the measure is `smooth` in the laws' times, the error also takes in the last values themselves.
    """
    finite = np.isfinite(table).all(axis=0)
    last, same, table = table[-1], (table == table[-1]).all(axis=0), np.where(finite, table, 0.0)
    degree = min(len(table) - 3, degree)
    value, rounding = limit(table, 0, degree), ROUNDING * abs(table[-1])
    other_degree = 2 if degree == 1 and len(table) > FEWEST + 1 else degree - 1
    others = [limit(table, 1, degree), limit(table, 2, degree), limit(table, 0, other_degree)]
    error = _SAFETY * abs(value - others).max(axis=0)
    if not smooth:
        error = np.maximum(error, abs(value - table[-4:]).max(axis=0))

    # Changes that have never been greater than now say little of those to come, and nothing if they are as large as
    # the value: the time asked for lies in a tail of a law that the phases have yet to reach.
    changes = abs(np.diff(table, axis=0)) / np.diff(np.log(ORDERS[: len(table)]))[:, None]
    growing = (changes[-1] >= changes[:-1].max(axis=0)) & (changes[-1] > rounding / 100)
    lost = growing & (changes[-1] > np.where(probability, np.minimum(table[-1], 1 - table[-1]), table[-1]) / 2)
    error = np.where(lost, np.inf, np.where(growing, _GROWING * error, error)) + rounding
    return np.where(finite, value, last), np.where(finite, error, np.where(same, 0.0, np.inf))
