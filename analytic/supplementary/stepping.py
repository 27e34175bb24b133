"""The equations in time, by an L-stable Runge-Kutta method whose steps grow with the time already passed.

The method is the five-stage, fourth-order, singly diagonally implicit one with diagonal 1/4, so one factorisation
serves every stage of every step of one size. Calendar hazards enter each stage by iteration.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from sojourn.analytic.motion import Gauges, Readings, dense
from sojourn.analytic.refinement import TooFine
from sojourn.analytic.supplementary.resolvent import Resolvent, Sweeps
from sojourn.model.arrays import Floats
from sojourn.model.distributions import Distribution

_A = np.array(
    [
        [1 / 4, 0, 0, 0, 0],
        [1 / 2, 1 / 4, 0, 0, 0],
        [17 / 50, -1 / 25, 1 / 4, 0, 0],
        [371 / 1360, -137 / 2720, 15 / 544, 1 / 4, 0],
        [25 / 24, -49 / 48, 125 / 16, -85 / 12, 1 / 4],
    ]
)
_B, _C = _A[-1], _A.sum(axis=1)
_GROWTH = 3
MOST_WORK = 8e9  # operations at one level: some seconds


class Path(NamedTuple):
    readings: Readings
    moments: Floats  # after the last step


def steps_for(sweeps: Sweeps, first: float, last: float, level: int, landing: bool = False) -> list[float]:
    """The step sizes from 0 to `last` or beyond, fine enough for times from `first` on. `landing` ends on `last`."""
    equations = sweeps.equations
    pace = (2.8 if equations.ages.races else 16) * 1.45**level  # steps to the time already passed, at the least
    laws = [law for law, _, _ in equations.calendar]
    burdens = [float(-terms.diagonal().min()) for _, terms, _ in equations.calendar]

    singular = any(law.hazard(1e-9 * first) > 10 * law.hazard(first) for law in laws)

    def longest(time: float, step: float) -> float:
        """A step follows the ripples of a narrow law, and is short against the calendar's hazards."""
        gathered = sum(b * _gathered(law, time, step) for law, b in zip(laws, burdens, strict=True))
        return min(3 * equations.ages.sharpest(time) / pace, step / gathered if gathered else np.inf)

    steps, time, step = (
        list[float](),
        0.0,
        first / (1.5 * pace) / (_GROWTH ** (2 * level) if singular else _GROWTH if laws else 1),
    )
    while time < last * (1 - 1e-12) or len(steps) < 6:
        step *= _GROWTH if _GROWTH * step <= min(time / pace, longest(time, _GROWTH * step)) else 1
        while step > longest(time, step):
            step /= _GROWTH
        steps.append(min([step, *(age - time for law in laws for age in law.breaks if age > time * (1 + 1e-9))]))
        time += steps[-1]
        if len(steps) % 100 == 0:
            _afford(sweeps, steps)
    _afford(sweeps, steps)
    return [step * last / time for step in steps] if landing else steps


def _afford(sweeps: Sweeps, steps: list[float]) -> None:
    solves = len(steps) * 5 * (4 if sweeps.equations.calendar else 1)
    if sweeps.factoring * len(set(steps)) + sweeps.solving * solves > MOST_WORK:
        raise TooFine(f"following {sweeps.equations.cells.size:,} cells of age for so long is beyond its limit")


def _gathered(law: Distribution, time: float, step: float) -> float:
    return float(np.diff(law.cumulative_hazard([time, time + step]))[0])


def follow(sweeps: Sweeps, start: Floats, steps: list[float], times: Floats, gauges: Gauges) -> Path:
    """Read the gauges at each step, and interpolate them to the times."""
    from scipy import interpolate

    equations = sweeps.equations
    readers = [equations.read(gauges).T.tocsr(), *((flows @ gauges.edges).T for _, _, flows in equations.calendar)]

    def read(moments: Floats, hazards: Floats) -> Floats:
        return dense(np.r_[1, hazards] @ np.array([reader @ moments for reader in readers]))

    first = np.array([_gathered(law, 0, steps[0]) / steps[0] for law, _, _ in equations.calendar])
    now, total, moments = [read(start, first)], [np.zeros(gauges.states.shape[1])], start
    for step, stages, hazards in _march(sweeps, start, steps):
        readings = np.array([read(stage, hazard) for stage, hazard in zip(stages, hazards, strict=True)])
        now.append(readings[-1])
        total.append(total[-1] + step * _B @ readings)
        moments = stages[-1]
    knots = np.cumsum([0, *steps])
    found = [interpolate.make_interp_spline(knots, values, k=5)(times) for values in (now, total)]
    for values, first_value in zip(found, (now[0], total[0]), strict=True):
        values[times == 0] = first_value
    return Path(Readings(found[0], found[1], np.zeros(found[0].shape)), moments)


def _march(sweeps: Sweeps, moments: Floats, steps: list[float]) -> Iterator[tuple[float, list[Floats], Floats]]:
    calendar, time = [(law, terms.T.tocsr()) for law, terms, _ in sweeps.equations.calendar], 0.0
    slopes = np.zeros((5, len(moments)))
    for step, run in groupby(steps):
        shift = 4 / step
        resolvent = Resolvent(sweeps, shift)
        for _ in run:
            hazards = np.array([_stage_hazards(law, time, step) for law, _ in calendar]).reshape(-1, 5).T
            stages = []
            for stage in range(5):
                known = moments + step * _A[stage, :stage] @ slopes[:stage]
                value = known + slopes[stage - 1] / shift if calendar else resolvent.solve(shift * known)
                for _ in range(60 if calendar else 0):
                    pushed = sum(h * (terms @ value) for h, (_, terms) in zip(hazards[stage], calendar, strict=True))
                    before, value = value, resolvent.solve(shift * known + pushed)
                    if abs(value - before).max() <= 1e-7 * np.abs(pushed).max() / shift + 1e-15:
                        break
                slopes[stage] = shift * (value - known)
                stages.append(value)
            yield step, stages, hazards
            moments, time = stages[-1], time + step


def _stage_hazards(law: Distribution, time: float, step: float) -> Floats:
    """The hazard at each stage, moved so that the step gathers exactly what it should, even at a singular start."""
    hazards = law.hazard(time + step * _C)
    mean = _gathered(law, time, step) / step
    return np.full(5, mean) if abs(_B @ hazards - mean) > 1e-3 * mean else hazards + (mean - _B @ hazards)
