"""Our own value for each number that a paper prints, by the most accurate method."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sojourn import analytic, sim
from sojourn.model import units
from sojourn.model.description import Model
from sojourn.model.edits import vary
from sojourn.model.errors import ModelError, NotApplicable, within
from sojourn.model.plant import Plant
from sojourn.model.published import Published
from sojourn.model.question import LONG_RUN, Ask, Question
from sojourn.model.results import Row
from sojourn.validation.cases import simulate

_GRID = 200


def as_published(model: Model, published: Published) -> Model:
    return vary(model, demand=published.demand, start=published.start)


def ours(model: Model, published: Published, settings: sim.Settings) -> Row:
    """Raises `NotApplicable` if no method gives it."""
    plant = as_published(model, published).plant
    with within("published"):
        ask = Ask(published.measure, LONG_RUN, _item(plant, published))
        if ask.kind.crossing and plant.demand.random:
            raise ModelError(f"{ask.measure} has no meaning under a random demand")
    if published.peak is not None:
        first, last = (units.duration(end, plant.time_unit) for end in published.peak)
        return _peak(plant, ask, first, last)
    if published.time is not None:
        ask = ask._replace(time=units.duration(published.time, plant.time_unit))
    try:
        return analytic.solve(plant, Question((ask,)), tolerance=_tolerance(published), advise=False).rows[0]
    except NotApplicable:
        return simulate(plant, Question((ask,)), settings).rows[0]


def _item(plant: Plant, published: Published) -> str | None:
    """`of` as results spell it, so that "575.0" finds the level "575"."""
    if published.measure != "level_probability":
        return published.of
    try:
        quanta = units.decimal(float(published.of or "")) / plant.quantum
    except ValueError:
        raise ModelError(f"expected a level of capacity, not {published.of!r}", "of") from None
    return plant.level_name(int(quanta)) if quanta.denominator == 1 else published.of


def _tolerance(published: Published) -> float:
    """Well inside the last printed digit."""
    low, high = published.bounds
    return float(np.clip(0.02 * (high - low) / (abs(high) or 1), 1e-7, 1e-4))


def _peak(plant: Plant, ask: Ask, first: float, last: float) -> Row:
    """The greatest value, by closing in on the best point of a grid that is dense near its start."""
    times = np.unique(first + (last - first) * np.r_[np.linspace(0, 1, _GRID + 1), np.geomspace(1e-6, 1, _GRID)])
    for _ in range(3):
        question = Question(tuple(ask._replace(time=time) for time in times.tolist()))
        rows = analytic.solve(plant, question, advise=False).rows
        best = max(range(len(rows)), key=lambda index: rows[index].value)
        around = rows[max(best - 1, 0) : best + 2]
        times = np.unique(np.r_[np.linspace(around[0].time, around[-1].time, 21), rows[best].time])
    return replace(rows[best], high=rows[best].high + rows[best].value - min(row.value for row in around))


def start_of(model: Model) -> Mapping[str, str] | str | None:
    return dict(model.start) if isinstance(model.start, Mapping) else model.start
