"""How far a fitted model's measures may be out because its record is short.

The parameters are drawn again and again from what the record allows, and the model is solved for each draw. The
interval holds the middle 95% of the results.
"""

from dataclasses import replace

import numpy as np

from sojourn import analytic
from sojourn.estimation.fitted import FittedModel
from sojourn.model import units
from sojourn.model.arrays import Floats
from sojourn.model.errors import ModelError, NotApplicable
from sojourn.model.plant import Plant
from sojourn.model.progress import Progress, silent
from sojourn.model.question import pose
from sojourn.model.results import Answer, Row, Run

_MEASURES = "availability,unavailability,forced_outage_rate,mean_capacity,capacity_deficiency"
_ENOUGH = 300  # draws to read percentiles from; with fewer, the logarithm is taken to be normal
_Z = 1.959964


def record_intervals(fitted: FittedModel, seed: int = 0, progress: Progress = silent) -> Answer:
    """The long-run measures, and the energy not supplied in a year of the long run."""
    plant, rng = fitted.model.plant, np.random.default_rng(seed)
    general = any(clock.law.constant_rate is None for clock in plant.clocks)
    draws = int(np.clip((_ENOUGH if general else 1000) / len(plant.graphs) ** 0.7, 40, None))
    results = []
    try:
        rows = _solve(plant)
        for draw in range(draws):
            progress("Carrying the uncertainty through", draw / draws)
            results.append([row.value for row in _solve(fitted.redraw(rng).plant)])
    except (NotApplicable, ModelError) as refusal:
        return Answer((), notes=(f"No intervals on the measures: {refusal}.",))
    low, high = _middle(np.array(results))
    low[0], high[0] = 1 - high[1], 1 - low[1]  # the availability, from the side that keeps its digits
    found = [
        replace(row, low=min(max(a, 0), row.value), high=max(min(b, 1) if index < 3 else b, row.value))
        for index, (row, a, b) in enumerate(zip(rows, low.tolist(), high.tolist(), strict=True))
    ]
    year, lack = units.duration("1 year", plant.time_unit), found.pop()
    del found[1]
    found.append(
        replace(
            lack,
            measure="energy_not_supplied",
            time=year,
            value=lack.value * year,
            low=lack.low * year,
            high=lack.high * year,
        )
    )
    how = "the middle 95% of the results" if draws >= _ENOUGH else "a lognormal law fitted to the results"
    note = (
        f"The intervals on the measures come from the shortness of the record: {how} of {draws} draws of the "
        "parameters. They take the form of the model as right. The energy not supplied is a year's, in the long run."
    )
    return Answer(tuple(found), Run(seed=seed), (note,))


def _solve(plant: Plant) -> tuple[Row, ...]:
    return analytic.solve(plant, pose(plant, measures=_MEASURES), tolerance=1e-3, advise=False).rows


def _middle(results: Floats) -> tuple[Floats, Floats]:
    low, high = np.quantile(results, [0.025, 0.975], axis=0)
    if len(results) < _ENOUGH:
        positive = (results > 0).all(axis=0)
        logs = np.log(results[:, positive])
        centre, reach = logs.mean(axis=0), _Z * logs.std(axis=0, ddof=1)
        low[positive], high[positive] = np.exp(centre - reach), np.exp(centre + reach)
    return low, high
