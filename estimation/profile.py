"""The maximum of a log-likelihood in two parameters, its profile intervals, and draws that follow its shape.

All searches are in one dimension, by Brent's methods, so a long curved ridge (heavy censoring) does not stall them.
An interval ends where the deviance, twice the fall from the maximum, reaches d log(1 + t^2 / (d - 1)), for d events and
Student's t with d - 1 degrees of freedom. That is exact for the mean of a complete normal sample, and tends to the
usual chi-squared limit.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import optimize, special

_PLACE_LIMIT, _FORM_LIMIT = 700.0, 20.0
_NODES_PER_SIGMA = 4


class NoMaximum(Exception):
    """The likelihood has no peak within the range of its parameters."""


def _peak(f: Callable[[float], float], start: float, limit: float, tolerance: float) -> tuple[float, float]:
    """Where a function with one peak is greatest in [-limit, limit], and its value there."""
    step = 0.25
    low, middle, high = start - step, start, start + step
    below, best, above = f(low), f(middle), f(high)
    while max(below, above) > best and -limit < low and high < limit:
        step *= 2
        if above > below:
            low, below, middle, best, high = middle, best, high, above, min(high + step, limit)
            above = f(high)
        else:
            high, above, middle, best, low = middle, best, low, below, max(low - step, -limit)
            below = f(low)
    found = optimize.minimize_scalar(
        lambda x: -f(middle + x), bounds=(low - middle, high - middle), method="bounded", options={"xatol": tolerance}
    )
    if not found.success:
        raise NoMaximum
    return middle + float(found.x), -float(found.fun)


def _fallen(f: Callable[[float], float], start: float, top: float, root: float, limit: float) -> float:
    """Where the signed root of the deviance of `f` reaches `root`; infinite if not within the limit."""

    def excess(distance: float) -> float:
        fall = top - f(start + way * distance) if distance else 0
        return math.sqrt(max(2 * fall, 0)) - abs(root)

    way = math.copysign(1, root)
    near, far, room = 0.0, 0.5, limit - way * start
    while excess(far := min(far, room)) < 0:
        if far == room:
            return way * math.inf
        near, far = far, 3 * far
    return start + way * float(optimize.brentq(excess, near, far, xtol=1e-12, rtol=1e-6))


class Profile:
    """A log-likelihood `f(a, b)` that rests on `events` ended times, with its maximum `top` at (`a`, `b`)."""

    def __init__(self, f: Callable[[float, float], float], events: int) -> None:
        self._f, self._events = f, events
        self._tolerance = 1e-10
        self.b, self.top = _peak(self._over_place, 0, _FORM_LIMIT, 1e-9)
        self.a = self._best_place(self.b)[0]
        if not (math.isfinite(self.top) and abs(self.a) < _PLACE_LIMIT - 1 and abs(self.b) < _FORM_LIMIT - 1):
            raise NoMaximum
        # Away from the maximum only heights matter, so a small part of the peak's width is close enough.
        width = _fallen(lambda a: f(a, self.b), self.a, self.top, 1, _PLACE_LIMIT) - self.a
        self._tolerance = 1e-3 * min(width, 1 / math.sqrt(events))
        self._node = cache(self._form_node)

    def intervals(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The lower ends of a and b, then their upper ends, at 95%."""
        root = self._root(float(special.ndtri(0.975)))
        low, high = (
            (_fallen(self._over_form, self.a, self.top, signed, _PLACE_LIMIT), self._form_at(signed))
            for signed in (-root, root)
        )
        return low, high

    def draw(self, rng: np.random.Generator) -> tuple[float, float]:
        """Draw b by the signed root of its profile deviance, and then a by that of its deviance at this b."""
        first, second = np.clip(rng.standard_normal(2), -4, 4).tolist()
        node, part = divmod(first * _NODES_PER_SIGMA, 1)
        b = (1 - part) * self._node(int(node)) + part * self._node(int(node) + 1)
        a, top = self._best_place(b)
        return _fallen(lambda a: self._f(a, b), a, top, second, _PLACE_LIMIT), b

    def _root(self, normal: float) -> float:
        """The signed root of the deviance that is as rare as this standard normal value."""
        t = special.stdtrit(self._events - 1, special.ndtr(-abs(normal)))
        return math.copysign(math.sqrt(self._events * math.log1p(t * t / (self._events - 1))), normal)

    def _form_node(self, node: int) -> float:
        b = self._form_at(self._root(node / _NODES_PER_SIGMA)) if node else self.b
        return min(max(b, -_FORM_LIMIT), _FORM_LIMIT)

    def _form_at(self, root: float) -> float:
        return _fallen(self._over_place, self.b, self.top, root, _FORM_LIMIT)

    def _best_place(self, b: float) -> tuple[float, float]:
        return _peak(lambda a: self._f(a, b), 0, _PLACE_LIMIT, self._tolerance)

    def _over_place(self, b: float) -> float:
        return self._best_place(b)[1]

    def _over_form(self, a: float) -> float:
        return _peak(lambda b: self._f(a, b), self.b, _FORM_LIMIT, self._tolerance)[1]
