"""Laws given from Python: a frozen SciPy distribution, or a hazard function."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sojourn.model.arrays import Floats
from sojourn.model.distributions.base import Distribution
from sojourn.model.distributions.parametric import Exponential
from sojourn.model.distributions.piecewise import Discrete
from sojourn.model.errors import ModelError


def from_scipy(frozen: Any) -> Distribution:
    low, high = frozen.support()
    if not low >= 0:
        raise ModelError(f"expected a distribution on the positive axis, not one on [{low:g}, {high:g}]")
    if not math.isfinite(frozen.mean()):
        raise ModelError("expected a distribution with a finite mean")
    if hasattr(frozen.dist, "pmf"):
        last = min(high, frozen.isf(1e-16))
        if not last - low < 100_000:
            raise ModelError("a discrete distribution may take at most 100,000 values")
        listed = hasattr(frozen.dist, "xk")
        values = frozen.dist.xk - frozen.dist.xk[0] + low if listed else np.arange(low, last + 1)
        values = values[frozen.pmf(values) > 0].astype(float)
        return Discrete(tuple(values.tolist()), tuple(frozen.pmf(values).tolist()))
    if frozen.dist.name == "expon" and low == 0:
        return Exponential(1 / float(frozen.mean()))
    return FromSciPy(frozen)


class FromSciPy(Distribution):
    def __init__(self, frozen: Any) -> None:
        self.frozen = frozen
        self._moments = float(frozen.mean()), float(frozen.var())

    def _hazard_to(self, x: Floats) -> Floats:
        below = self.frozen.cdf(x)
        hazard: Floats = np.where(below < 0.5, -np.log1p(-below), -self.frozen.logsf(x))
        return hazard

    def _density(self, x: Floats) -> Floats:
        return np.asarray(self.frozen.pdf(x), dtype=float)

    def _age_at(self, z: Floats) -> Floats:
        if (z > 600).any():
            return super()._age_at(z)
        early: Floats = self.frozen.ppf(-np.expm1(-z))
        return np.where(z < 0.7, early, self.frozen.isf(np.exp(-z)))

    @property
    def breaks(self) -> tuple[float, ...]:
        return tuple(float(end) for end in self.frozen.support() if 0 < end < math.inf)

    @property
    def longest(self) -> float:
        return float(self.frozen.support()[1])

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def variance(self) -> float:
        return self._moments[1]


class FromHazard(Distribution):
    """H and the moments, integrated once over u = log x so that every time scale is resolved alike."""

    _FIRST, _LAST, _ENOUGH = 1e-30, 1e15, 1e9

    def __init__(self, function: Callable[[float], float]) -> None:
        from scipy import integrate

        self.function = function

        def slopes(u: float, y: Floats) -> list[float]:
            x = math.exp(u)
            survival = math.exp(-max(y[0], 0))
            return [x * self._rate(x), x * survival, 2 * x * x * survival]

        def enough(_: float, y: Floats) -> float:
            return float(y[0]) - self._ENOUGH

        enough.terminal = True  # type: ignore[attr-defined]
        first = self._FIRST
        start = [first * integrate.quad(lambda s: self._rate(first * s), 0, 1)[0], first, first**2]
        span = math.log(first), math.log(self._LAST)
        path = integrate.solve_ivp(
            slopes, span, start, "DOP853", dense_output=True, events=enough, rtol=1e-12, atol=1e-20,
            max_step=0.05,
        )  # fmt: skip
        if not path.success:
            raise ModelError(f"the hazard function could not be integrated past {math.exp(path.t[-1]):g}")
        if path.y[0, -1] < 35:
            raise ModelError("the hazard function dies away, so that the time may never end")
        self._path, self._end, self._totals = path.sol, math.exp(path.t[-1]), path.y[:, -1]

    def _rate(self, x: float) -> float:
        rate = float(self.function(x))
        if not 0 <= rate < math.inf:
            raise ModelError(f"expected a finite hazard of 0 or more, but it is {rate} at age {x:g}")
        return rate

    def _hazard_to(self, x: Floats) -> Floats:
        inside = np.clip(x, self._FIRST, self._end)
        hazard = self._path(np.log(inside).ravel())[0].reshape(x.shape) if x.size else x
        beyond = np.where(x > self._end, (x - self._end) * self._rate(self._end), 0.0)
        return np.asarray(np.maximum(hazard, 0) * np.minimum(x / self._FIRST, 1) + beyond)

    def _hazard(self, x: Floats) -> Floats:
        return np.asarray(np.vectorize(self._rate, otypes=[float])(np.clip(x, self._FIRST, self._end)))

    def _density(self, x: Floats) -> Floats:
        return self._hazard(x) * np.exp(-self._hazard_to(x))

    @property
    def mean(self) -> float:
        return float(self._totals[1])

    @property
    def variance(self) -> float:
        return float(self._totals[2]) - self.mean**2
