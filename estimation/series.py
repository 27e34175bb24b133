"""A multi-state model from a record of output.

The readings are cut into states, and each rate is the moves seen over the time watched in the state that they leave.
A stay that meets a gap or an end of the record adds its time, and no move is counted across the gap.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sojourn.estimation import levels, readings
from sojourn.estimation.fitted import FittedModel, Sample
from sojourn.estimation.readings import Readings
from sojourn.estimation.stay_laws import with_laws
from sojourn.estimation.stays import Stays, find_stays
from sojourn.estimation.transitions import Tally, fitted_model
from sojourn.model import units
from sojourn.model.errors import ModelError, within
from sojourn.model.tables import Source, read_table
from sojourn.model.tables.header import unit_in
from sojourn.model.words import listed


def fit_series(
    source: Source,
    *,
    time: str | None = None,
    value: str | None = None,
    unit: str | None = None,
    states: int | None = None,
    rated: float | None = None,
    edges: Sequence[float] | None = None,
    noise: float | None = None,
    separate: bool = False,
    semi_markov: bool = False,
    max_gap: float | str | None = None,
    time_unit: str = "hour",
    capacity_unit: str | None = None,
    demand: float | None = None,
    name: str | None = None,
    **reading: Any,
) -> FittedModel:
    """Fit the columns `time`, `value` and `unit` of a table, which are guessed where that is unambiguous.

    There are `states` states (4 by default), or those that `edges` cut between zero and `rated`. `noise` is the
    tolerance round zero and full, in the units of the values (2% of `rated` by default). Readings further apart than
    `max_gap` have a gap between them. Units are pooled into one typical unit, or kept `separate` and put in parallel.
    With `semi_markov`, a state whose stays fail the Markov test gets the law that fits them best.
    """
    levels.check_choices(states, rated, edges, noise)
    time_unit = units.time_unit_name(time_unit)
    with within("max_gap"):
        longest = None if max_gap is None else units.duration(max_gap, time_unit)
        if longest is not None and not longest > 0:
            raise ModelError(f"expected a duration above 0, not {max_gap}")
    named = [column for column in (time, value, unit) if column]
    table = read_table(source, expect=[*named, *readings.TIMES, *readings.VALUES], **reading)
    records, header = readings.read_readings(table, time, value, unit, time_unit, longest)
    facts = {"rows": len(table.rows), **_facts(records)}
    notes, exact = [*table.notes, *_sampling(records, time_unit, longest)], readings.is_trace(table)
    del table
    tops = [levels.usual_top(record.values, record.held, exact) for record in records]
    if rated is None and max(tops) <= 0:
        raise ModelError("no reading is above zero, so the record does not show the rated output", "rated")
    pooled = len(records) > 1 and not separate
    if pooled:
        notes += _pooling(records, tops)
    tallies: list[Tally] = []
    samples: list[Sample] = []
    about: dict[str, list[str]] = {}
    failed = 0.0
    for index, group in enumerate([records] if pooled else [[record] for record in records]):
        label = "unit" if pooled else group[0].name.replace('"', "'")
        values, held = np.concatenate([one.values for one in group]), np.concatenate([one.held for one in group])
        top = rated or (
            levels.usual_top(values, held, exact) if pooled else tops[index] if tops[index] > 0 else max(tops)
        )
        cut = levels.cut(values, held, states, top, edges, noise)
        remarks = [] if rated else [f"the rated output was taken as {top:g}; give --rated if it is not."]
        remarks += cut.notes
        watched, joined = np.concatenate([one.watched for one in group]), np.concatenate([one.joined for one in group])
        stays, step = find_stays(cut.of_reading, watched, joined), max(one.step for one in group)
        tally = with_laws(_tally(label, cut, stays), cut, stays, step, semi_markov, samples, remarks)
        mean, observed = tally.long_run_mean(), float(values @ held / held.sum())
        if mean is not None and abs(mean - observed) > 0.01 * top:
            remarks.append(
                f"the model's long-run mean output is {mean:.4g}, but the record's is {observed:.4g}. "
                "The record may be too short, or the states or the laws may not suit it."
            )
        tallies.append(tally)
        failed += float(held[cut.of_reading == 0].sum())
        for remark in remarks:
            about.setdefault(remark, []).append(label)
        if pooled or len(records) == 1:
            facts["rated output"] = top
    for remark, labels in about.items():
        notes.append(f"{'Every unit' if len(labels) == len(tallies) > 1 else ', '.join(labels)}: {remark}")
    facts["time failed"] = failed
    facts["transitions"] = sum(sum(tally.counts.values()) for tally in tallies)
    keys = {"name": name, "time_unit": time_unit, "capacity_unit": capacity_unit or unit_in(header), "demand": demand}
    return fitted_model(tallies, keys, facts, notes, samples)


def _facts(records: Sequence[Readings]) -> dict[str, float | int | str]:
    """Sums over all units, from the readings as they are."""
    total = math.fsum(one.held.sum() for one in records)
    return {
        "units": len(records),
        "time observed": total,
        "mean output": math.fsum(one.values @ one.held for one in records) / total,
        "time at zero": math.fsum(one.held[one.values <= 0].sum() for one in records),
        "gaps": sum(one.gaps for one in records),
    }


def _sampling(records: Sequence[Readings], time_unit: str, max_gap: float | None) -> Iterator[str]:
    symbol = units.SYMBOLS[time_unit]
    if steps := sorted({float(f"{one.step:.4g}") for one in records if one.step}):
        rule = f"more than {max_gap:g} {symbol}" if max_gap else "more than 1.5 steps"
        yield f"The readings come every {listed(steps)} {symbol}; an interval of {rule} is a gap (--max-gap)."
    if not all(one.step for one in records) and max_gap is None:
        yield (
            "Readings with no regular step were taken as a log of changes: each holds until the next, however long "
            "that is. Give --max-gap if long intervals are missing data."
        )
    if gaps := sum(one.gaps for one in records):
        yield f"Gaps in the record: {gaps:,}. No transition is counted across one, so an outage inside one is missed."


def _pooling(records: Sequence[Readings], tops: Sequence[float]) -> Iterator[str]:
    yield (
        f"The {len(records):,} units are pooled: the model is one typical unit, and its intervals assume that they are "
        f"alike and independent. Set its count to {len(records)} for the fleet, or give --separate."
    )
    if min(tops) < 0.9 * max(tops):
        yield (
            f"The units' highest usual outputs run from {min(tops):g} to {max(tops):g}. If their ratings differ, the "
            "pooled model takes a small unit for a derated large one: give --separate."
        )


def _tally(label: str, cut: levels.Levels, stays: Stays) -> Tally:
    names, size, ended = cut.names, len(cut.names), stays.after >= 0
    moves = np.bincount(stays.state[ended] * size + stays.after[ended], minlength=size * size)
    time = np.bincount(stays.state, stays.length, size)
    seen = np.unique(stays.state)
    return Tally(
        label,
        {names[state]: cut.capacities[state] for state in seen},
        {(names[code // size], names[code % size]): int(moves[code]) for code in np.flatnonzero(moves)},
        {names[state]: float(time[state]) for state in seen},
    )
