"""The age at which a used clock runs out.

A clock that has survived to age a runs out at the least age x with H(x) >= H(a) + z, where H is its law's
cumulative hazard and z is a unit exponential over the factor on its hazard. This is needed for one age at a
time, where the laws' own array routines are slow.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import lru_cache, partial
from typing import TypeAlias

import numpy as np

from sojourn.model.distributions import Distribution
from sojourn.model.distributions.composite import Mixture, Shifted
from sojourn.model.distributions.parametric import Weibull

Residual: TypeAlias = Callable[[float | None, float], float]
"""From the age survived (None for a clock that has not run) and z, to the age at which the clock runs out."""


def is_foreign(law: Distribution) -> bool:
    """Whether a law calls out to a function or a SciPy distribution that was given from Python."""
    if isinstance(law, Shifted):
        return is_foreign(law.law)
    if isinstance(law, Mixture):
        return any(map(is_foreign, law.parts))
    return type(law).__module__.endswith(".foreign")


def is_searched(law: Distribution) -> bool:
    """Whether H has no inverse in closed form."""
    return is_searched(law.law) if isinstance(law, Shifted) else isinstance(law, Mixture) or is_foreign(law)


@lru_cache(256)
def residual(law: Distribution) -> Residual:
    if isinstance(law, Weibull):
        return partial(_weibull, law)
    age_at = _Search(law) if is_searched(law) else law.age_at
    return lambda age, z: float(age_at(z if age is None else float(law.cumulative_hazard(age)) + z))


def _weibull(law: Weibull, age: float | None, z: float) -> float:
    try:
        return law.scale * math.pow(math.pow((age or 0.0) / law.scale, law.shape) + z, 1 / law.shape)
    except OverflowError:
        return age if age and law.shape > 1 else math.inf


class _Search:
    """Inverts H by Brent's method, from a table of brackets that holds both sides of every jump."""

    def __init__(self, law: Distribution) -> None:
        from scipy.optimize import brentq

        self.law, self.solve = law, brentq
        atoms = np.array([value for value, _ in law.atoms])
        ages = np.unique([0.0, *law.age_at(np.geomspace(1e-9, 1e7, 400)), *atoms, *np.nextafter(atoms, 0)])
        ages = ages[np.isfinite(ages)]
        self.ages: list[float] = ages.tolist()
        self.hazards: list[float] = law.cumulative_hazard(ages).tolist()

    def __call__(self, z: float) -> float:
        place = bisect_left(self.hazards, z)
        if 0 < place < len(self.ages):
            low, high = self.ages[place - 1 : place + 1]
            if math.nextafter(low, math.inf) == high:
                return high
            if low > 0 and self.hazards[place] < math.inf:
                return float(self.solve(lambda x: self.law.cumulative_hazard(x) - z, low, high, xtol=low * 1e-14))
        return float(self.law.age_at(z))
