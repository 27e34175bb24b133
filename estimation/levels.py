"""Output cut into states, as Fang, Tao and Tee do: zero, N - 2 equal bands at their time-weighted means, and full.

A band holds its upper edge. Readings within `noise` of zero or of the rated output count as exactly that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sojourn.model.arrays import Floats, Ints
from sojourn.model.errors import ModelError

NOISE = 0.02
MOST_STATES = 100


@dataclass(frozen=True)
class Levels:
    """Every state's name and capacity, lowest first, and the state of each reading."""

    names: list[str]
    capacities: list[float]
    of_reading: Ints
    rated: float
    notes: list[str]


def check_choices(states: int | None, rated: float | None, edges: Sequence[float] | None, noise: float | None) -> None:
    if states is not None and states not in range(2, MOST_STATES + 1):
        raise ModelError(f"expected a whole number from 2 to {MOST_STATES}, not {states}", "states")
    if rated is not None and not 0 < rated < math.inf:
        raise ModelError(f"expected an output above 0, not {rated}", "rated")
    if noise is not None and not 0 <= noise < math.inf:
        raise ModelError(f"expected an output of 0 or more, not {noise}", "noise")
    if edges is not None and not (0 < len(edges) < MOST_STATES and all(a < b for a, b in pairwise(edges))):
        raise ModelError(f"expected from 1 to {MOST_STATES - 1} increasing outputs", "edges")


def usual_top(values: Floats, held: Floats, exact: bool) -> float:
    """The rated output: the time-weighted median of the readings near the top, so that no spike or noise sets it."""
    if exact or not (values > 0).any():
        return float(values.max())
    top = np.quantile(values[values > 0], 0.995, method="higher")
    near = (values >= 0.95 * top) & (values <= top)
    weights = held[near] if held[near].any() else None
    return float(np.quantile(values[near], 0.5, weights=weights, method="inverted_cdf"))


def cut(
    values: Floats, held: Floats, states: int | None, rated: float, edges: Sequence[float] | None, noise: float | None
) -> Levels:
    noise = NOISE * rated if noise is None else noise
    inner = _edges(states, rated, edges, noise)
    bands = 0 if states == 2 else len(inner) + 1
    middle = {1: ["derated"], 2: ["low", "high"]}.get(bands, [f"band{n}" for n in range(1, bands + 1)])
    names = ["failed", *middle, "full" if bands else "running"]
    state = np.searchsorted([noise, *inner], values).astype(np.int64)
    state[values >= rated - noise] = len(names) - 1
    # A band that was only entered as the record ended has no time to weigh its readings by.
    weights = held + 1e-12 * held.mean()
    time = np.bincount(state, weights, len(names))
    means = np.bincount(state, weights * values, len(names)) / np.where(time > 0, time, 1)
    capacities = [0.0, *(round(float(mean), 5 - math.floor(math.log10(rated))) for mean in means[1:])]
    if bands:
        capacities[-1] = float(rated)
        between = (
            f"the bands between are cut at {', '.join(f'{edge:g}' for edge in inner)}"
            if inner
            else "the rest as derated"
        )
        notes = [
            f"readings within {noise:g} of 0 count as failed, within {noise:g} of {rated:g} as full, and {between}."
        ]
    else:
        notes = [f"readings up to {noise:g} count as failed, and all others as running, at their mean."]
    if above := int((values > rated + noise).sum()):
        notes.append(
            f"{above:,} readings are above the rated {rated:g}, up to {values.max():g}, and count as {names[-1]}. "
            "Check them, and --rated."
        )
    if below := int((values < -noise).sum()):
        notes.append(
            f"{below:,} readings are below zero, down to {values.min():g}, and count as failed. "
            "If they stand for missing data, empty those cells."
        )
    for index in np.flatnonzero(time == 0).tolist():
        effect = " The model never fails outright, which a record this short cannot prove." if index == 0 else ""
        notes.append(f"state {names[index]!r} was never seen, and is left out.{effect}")
    for index, level in ((0, 0.0), (len(names) - 1, rated))[: 1 + bool(bands)]:
        after = values[1:][(state[:-1] == index) & (state[1:] != index)]
        if len(after) >= 10 and np.mean(np.abs(after - level) < 2 * noise) > 0.5:
            notes.append(
                f"most moves out of {names[index]!r} only just pass the tolerance of {noise:g}. "
                "If they are noise, the rates are too high: raise --noise."
            )
    return Levels(names, capacities, state, rated, notes)


def _edges(states: int | None, rated: float, edges: Sequence[float] | None, noise: float) -> list[float]:
    """The cuts between bands. The user's may include 0 and the rated output, which are cuts in any case."""
    if edges is None:
        bands = (states or 4) - 2
        inner = [rated * n / bands for n in range(1, bands)]
    else:
        inner = [float(edge) for edge in edges if edge not in (0, rated)]
        if not all(0 < edge < rated for edge in inner):
            raise ModelError(f"expected outputs between 0 and the rated {rated:g}", "edges")
        if states not in (None, len(inner) + 3):
            raise ModelError(f"these edges make {len(inner) + 3} states, with failed and full, not {states}", "states")
    if not all(a < b for a, b in pairwise([noise, *inner, rated - noise])):
        raise ModelError(f"a tolerance of {noise:g} round 0 and {rated:g} covers a whole band: give less", "noise")
    return inner
