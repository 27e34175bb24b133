"""The outcomes whose percentiles are wanted: downtime, delivered output, and the lengths of shortfalls."""

import math
import re

import numpy as np

from sojourn.model.arrays import Floats, Ints
from sojourn.model.errors import ModelError
from sojourn.model.plant import Plant
from sojourn.sim.engine import Plan, Records, tie_of
from sojourn.sim.quantiles import Histogram

ROWS = {
    "downtime_quantile": ("P10", "P50", "P90"),
    "output_quantile": ("P10", "P50", "P90"),
    "outage_length": ("mean", "P10", "P50", "P90", "P99"),
}


def share_named(measure: str, of: str) -> float | None:
    """0.1 for "P10"; None for the mean."""
    if of == "mean" and of in ROWS[measure]:
        return None
    if not re.fullmatch(r"P\d\d?(\.\d+)?", of) or not float(of[1:]):
        raise ModelError(f"expected a row of {measure} such as {', '.join(ROWS[measure])}, not {of!r}", "of")
    return float(of[1:]) / 100


def demanded(plant: Plant, time: float) -> float:
    """The integral of the demand over (0, time]. Less the energy not supplied, it is the integral of min(G, W)."""
    values, step = plant.demand.values, plant.demand.step
    if step is None:
        return values[0] * time
    steps, part = divmod(time, step)
    cycles, rest = divmod(int(steps), len(values))
    return (cycles * math.fsum(values) + math.fsum(values[:rest])) * step + part * values[rest]


def histograms(plant: Plant, plan: Plan, measure: str, records: Records) -> tuple[Histogram, ...]:
    """One for each time. For the output it is of the energy not supplied, which keeps the digits that vary."""
    if measure == "outage_length":
        return tuple(Histogram.of(*_outages(plant, records, time)) for time in plan.times)
    totals = records.totals.downtime if measure == "downtime_quantile" else records.totals.unsupplied
    return tuple(Histogram.of_singles(column) for column in totals.T)


def outage_terms(plant: Plant, plan: Plan, records: Records) -> Floats:
    """By replication and time: the summed lengths of the shortfalls that end, and the number begun."""
    size = len(records.first_shortfall)
    terms = np.zeros((size, len(plan.times), 2))
    for column, time in enumerate(plan.times):
        lengths, replications = _outages(plant, records, time)
        terms[:, column, 0] = np.bincount(replications, np.where(lengths < math.inf, lengths, 0.0), size)
        terms[:, column, 1] = np.bincount(replications, minlength=size)
    return terms


def _outages(plant: Plant, records: Records, time: float) -> tuple[Floats, Ints]:
    if records.outages is None:
        return np.zeros(0), np.zeros(0, dtype=np.int64)
    replications, begins, lengths = records.outages
    begun = begins <= time * (1 + tie_of(plant))
    return lengths[begun], replications[begun]
