"""Several plants that play the same replications, and the paired differences between their measures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sojourn.model.arrays import Floats
from sojourn.sim.engine import Overrun
from sojourn.sim.estimates import Estimate, Exact, Mean, Range, Unvaried, skewness_along
from sojourn.sim.job import Job
from sojourn.sim.moments import ROUNDING, Moments
from sojourn.sim.outcomes import outcomes, summed
from sojourn.sim.tally import Key, Tally
from sojourn.sim.trace import Trace


@dataclass(frozen=True)
class JointJob:
    """Its tally has a part for each plant, and moments of its own with a pair of plants for their item."""

    jobs: Mapping[int, Job]
    pairs: tuple[tuple[int, int], ...]

    def run(self, block: int, size: int, trace: Trace | None = None) -> Tally:
        parts: dict[int, Tally] = {}
        samples = {}
        for index, job in self.jobs.items():
            try:
                records = job.engine.run(job.plant, job.plan, job.seed, block, size)
            except Overrun as overrun:
                raise Overrun(overrun.time, overrun.states, overrun.events, overrun.work, index) from None
            samples[index] = outcomes(job.plant, job.plan, job.keys, records, job.long_run)
            parts[index] = summed(job.plant, job.plan, records, samples[index])
        moments = {
            Key(key.measure, (i, j)): Moments.of(_paired(samples[i][key], samples[j][key]))
            for i, j in self.pairs
            for key in samples.get(i, ())
            if key in samples.get(j, ()) and not key.drift
        }
        events, work = sum(part.events for part in parts.values()), sum(part.work for part in parts.values())
        endless = all(part.endless for part in parts.values())
        return Tally(size, events, work, endless=endless, moments=moments, parts=parts)


def _paired(first: Floats, second: Floats) -> Floats:
    """The difference of two outcomes, or the four terms of two ratios; and last, whether they differ."""
    differs = abs(first - second) > ROUNDING * np.maximum(abs(first), abs(second))
    terms = [np.where(differs, first - second, 0.0)] if first.shape[-1] == 1 else [first, second]
    return np.concatenate([*terms, differs.any(axis=-1, keepdims=True)], axis=-1)


def difference(first: Estimate, second: Estimate, moments: Moments | None, column: int, bounds: Range) -> Estimate:
    """The first less the second. `bounds` holds what one replication's difference can be."""
    value, n = first.value - second.value, max(first.count, second.count)
    if moments is None or math.isinf(value) or (isinstance(first, Exact) and isinstance(second, Exact)):
        return Exact(value, False, n, 0)
    means = moments.mean[column]
    varied = round(float(means[-1]) * n)
    gradient = np.array([1.0, 0.0])
    if len(means) > 2:
        gradient = np.array([1 / means[1], -first.value / means[1], -1 / means[3], second.value / means[3], 0.0])
    squares = float(moments.second[column] @ gradient @ gradient)
    if n < 2 or not math.isfinite(squares):
        return Mean(value, False, n, varied, math.inf, 0.0, bounds)
    noise = ROUNDING * float(moments.second[column, 0, 0] * gradient[0] ** 2)
    if not varied or squares <= noise or math.sqrt(squares / n) <= ROUNDING * abs(value):
        unseen = bounds.step if bounds.step < math.inf else max(first.value, second.value) or math.inf
        below, above = (gap if gap < math.inf else unseen for gap in (value - bounds.low, bounds.high - value))
        return Unvaried(value, False, n, 0, max(below, 0.0), max(above, 0.0))
    skewness = skewness_along(gradient, moments.third[column], squares)
    return Mean(value, False, n, varied, math.sqrt(squares / (n - 1) / n), skewness, bounds)
