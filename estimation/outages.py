"""A model from an outage log."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sojourn.estimation.fitted import FittedModel
from sojourn.estimation.laws import dist_named
from sojourn.estimation.outage_laws import fit_component
from sojourn.estimation.outage_log import OPEN, Moment, OutageLog, read_log, shown
from sojourn.estimation.outage_stays import STATES, History, history, merged, remarks
from sojourn.model import units
from sojourn.model.demand import Demand
from sojourn.model.description import Model
from sojourn.model.errors import within
from sojourn.model.tables import read_table
from sojourn.model.tables.table import Source


def fit_outages(
    source: Source,
    *,
    unit: str | None = None,
    start: str | None = None,
    end: str | None = None,
    derated: str | None = None,
    capacity: float | str | None = None,
    since: Moment | None = None,
    until: Moment | None = None,
    dist: str | None = None,
    pooled: bool = False,
    time_unit: str = "hour",
    capacity_unit: str | None = None,
    demand: Demand | None = None,
    name: str | None = None,
    **reading: Any,
) -> FittedModel:
    """Fit each unit's laws to a log with one row for each outage, and set the units in parallel.

    `unit`, `start`, `end` and `derated` (the capacity that remains) name columns. `capacity` is the rated one, as a
    number or a column. The units were watched from `since` to `until`, by default the log's first and last entries.
    """
    dist = None if dist is None else dist_named(dist)
    time_unit = units.time_unit_name(time_unit)
    columns = {"unit": unit, "start": start, "end": end, "derated": derated}
    table = read_table(source, expect=[column or key for key, column in columns.items()], **reading)
    log = read_log(table, columns, capacity, (since, until), reading)
    tick = units.SECONDS[time_unit] * 1e6
    histories = {own.name: history(own, log.since, log.until, tick) for own in log.units}
    groups = {"unit": log.units} if pooled else {own.name: (own,) for own in log.units}
    with within(file=table.file):
        components = [
            fit_component(label, members, [histories[own.name] for own in members], dist, since is not None)
            for label, members in groups.items()
        ]

    def build(rng: np.random.Generator | None) -> Model:
        names = ", ".join(label if label.isidentifier() else f'"{label}"' for label in groups)
        return Model(
            name=name or ("Outage log" if table.file == "DataFrame" else Path(table.file).stem),
            time_unit=time_unit,
            capacity_unit=capacity_unit or "",
            demand=demand,
            structure=f"parallel({names})",
            components={component.name: component.part(rng) for component in components},
        )

    notes = [*table.notes, *(remark for own in log.units for remark in remarks(own))]
    notes += [note for component in components for note in component.notes]
    if len(log.units) > 1 and demand is None:
        notes.append("The units are in parallel, and without --demand the plant needs them all at full capacity.")
    if pooled:
        notes.append("Only units that the log names are pooled. If others never failed, the failure rate is too high.")
    return FittedModel(
        build(None),
        tuple(parameter for component in components for parameter in component.parameters()),
        build,
        {"rows": len(table.rows), **_facts(log, histories, tick)},
        tuple(sample for component in components for sample in component.samples),
        tuple(notes),
    )


def _facts(log: OutageLog, histories: Mapping[str, History], tick: float) -> dict[str, float | int | str]:
    span = (log.until - log.since) / tick
    stays = [stay for own in histories.values() for stay in own.stays]
    time = {state: math.fsum(stay.length for stay in stays if stay.state == state) for state in STATES}
    return {
        "units": len(log.units),
        "outages": sum(len(merged(own)) for own in log.units),
        "open outages": sum(bool((own.ends == OPEN).any()) for own in log.units),
        "since": shown(log.since),
        "until": shown(log.until),
        "span": span,
        **{f"time {state}": total for state, total in time.items() if total},
        "share of time up": time["up"] / (span * len(log.units)),
    }
