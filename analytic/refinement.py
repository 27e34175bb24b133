"""The error of a solver, estimated by solving again on finer and finer grids."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from sojourn.analytic.account import Values
from sojourn.model.errors import NotApplicable
from sojourn.model.question import Ask

ROUNDING = 1e-11
"""The relative error allowed for rounding, in any method."""

FIRST_JUDGED = 2
"""The first level with an error estimate."""

# These are near their greatest value when all is well, or decay to nothing, so that a relative error is asked of
# them (or of 1 less them) only down to this size. Their reported errors are not affected.
_FLOORED = {
    "reliability",
    "availability",
    "mean_availability",
    "mean_capacity",
    "level_probability",
    "state_probability",
}
_FLOOR = 1e-6


class Estimate(NamedTuple):
    value: float
    error: float


Estimates: TypeAlias = dict[Ask, Estimate]


class TooFine(NotApplicable):
    """This level of refinement would take too much time or memory."""


def exact(values: Values, relative_error: float = ROUNDING) -> Estimates:
    return {ask: Estimate(v, relative_error * abs(v) if math.isfinite(v) else 0.0) for ask, v in values.items()}


def scale_of(ask: Ask, value: float) -> float:
    """What an error is relative to: the value, or the smaller of p and 1 - p."""
    return min(abs(value), abs(1 - value)) if ask.kind.probability else abs(value)


def allowed(ask: Ask, value: float, tolerance: float) -> float:
    """The error that meets a tolerance."""
    return tolerance * max(scale_of(ask, value), _FLOOR if ask.measure in _FLOORED else 0) + 2 * ROUNDING * abs(value)


def refine(at_level: Callable[[int], Values], tolerance: float, levels: int) -> Estimates:
    """Solve at levels 0, 1, 2, ... until the error meets the tolerance, or the levels run out.

    The error is judged from the last two changes, so that two levels that agree by chance are not believed.
    """
    history: list[Values] = []
    estimates: Estimates = {}
    for level in range(levels):
        try:
            history.append(at_level(level))
        except TooFine:
            if not estimates:
                raise
            break
        if level >= FIRST_JUDGED:
            estimates = {ask: _judge([values.get(ask, 0.0) for values in history[-3:]]) for ask in history[-1]}
            if all(error <= allowed(ask, value, tolerance) for ask, (value, error) in estimates.items()):
                break
    return estimates


def _judge(values: list[float]) -> Estimate:
    coarse, middle, fine = values
    if any(map(math.isnan, values)):
        raise NotApplicable("its equations could not be solved in floating point")
    if not all(map(math.isfinite, values)):
        return Estimate(fine, 0.0 if coarse == middle == fine else math.inf)
    earlier, last = abs(middle - coarse), abs(fine - middle)
    error = max(3 * last, earlier / 3) if last < earlier / 3 else 4 * max(last, earlier / 2)
    return Estimate(fine, error + ROUNDING * abs(fine))
