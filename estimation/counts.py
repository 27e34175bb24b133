"""A Markov model from a table of transitions counted and time spent: each rate is a count over a time."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sojourn.estimation.fitted import FittedModel
from sojourn.estimation.transitions import Tally, fitted_model
from sojourn.model import units
from sojourn.model.errors import ModelError, unknown, within
from sojourn.model.tables.header import unit_in

if TYPE_CHECKING:
    from sojourn.model.tables import Source


def from_counts(
    states: Mapping[str, float],
    counts: Mapping[tuple[str, str], int],
    exposure: Mapping[str, float],
    *,
    component: str = "unit",
    **model_keys: Any,
) -> FittedModel:
    """`states` gives capacities, `counts` the moves by (from, to), and `exposure` the time spent in each state."""
    for key, named in (("counts", [state for pair in counts for state in pair]), ("exposure", list(exposure))):
        for state in named:
            if state not in states:
                raise ModelError(unknown("state", state, states), key)
    for state in states:
        if not 0 <= exposure.get(state, math.nan) < math.inf:
            raise ModelError(f"expected a time of 0 or more in state {state!r}", "exposure")
    for (source, target), count in counts.items():
        if not (count >= 0 and float(count).is_integer()):
            raise ModelError(f"expected a whole number of moves from {source!r} to {target!r}, not {count}", "counts")
        if count and source != target and not exposure[source]:
            raise ModelError(f"state {source!r} was left, so the time spent in it must be above 0", "exposure")
    if not (total := math.fsum(exposure.values())):
        raise ModelError("no time was spent in any state", "exposure")
    moves = {pair: int(count) for pair, count in counts.items() if count and pair[0] != pair[1]}
    seen = {state: states[state] for state in states if exposure[state] or any(state in pair for pair in moves)}
    notes = [f"{component}: state {state!r} was never seen, and is left out." for state in states if state not in seen]
    if any(count and source == target for (source, target), count in counts.items()):
        notes.append("Counts from a state to itself are not transitions, and were left out.")
    facts: dict[str, float | int | str] = {
        "states": len(seen),
        "transitions": sum(moves.values()),
        "time observed": total,
        "mean output": math.fsum(states[state] * exposure[state] for state in states) / total,
        "time at zero": math.fsum(exposure[state] for state in states if not states[state]),
    }
    return fitted_model([Tally(component, seen, moves, dict(exposure))], model_keys, facts, notes)


def fit_counts(
    source: "Source",
    *,
    time_unit: str = "hour",
    capacity_unit: str | None = None,
    demand: float | None = None,
    name: str | None = None,
    **reading: Any,
) -> FittedModel:
    """Fit a square of counts (from the row's state to the column's), or rows of from, to and count.

    Either has a column for the output of the row's state and one for the time spent in it.
    """
    from sojourn.estimation.count_table import HEADERS, read_counts
    from sojourn.model.tables import read_table

    time_unit = units.time_unit_name(time_unit)
    table = read_table(source, expect=HEADERS, **reading)
    with within(file=table.file):
        states, counts, exposure, output = read_counts(table, time_unit)
    keys = {"name": name, "time_unit": time_unit, "capacity_unit": capacity_unit or unit_in(output), "demand": demand}
    fitted = from_counts(states, counts, exposure, component="unit", **keys)
    notes = (*table.notes, *fitted.notes, "Counts cannot show whether the stays are exponential; the model assumes so.")
    return replace(fitted, facts={"rows": len(table.rows), **fitted.facts}, notes=notes)
