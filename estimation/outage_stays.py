"""From a unit's outages, which may overlap, to its stays in the states up, derated and down."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from sojourn.estimation.outage_log import OPEN, UnitLog
from sojourn.model.words import listed

STATES = ("up", "derated", "down")


class Stay(NamedTuple):
    """`to` is None if the stay outlasted the record. An `inherited` one began before it, at an unknown age."""

    state: str
    to: str | None
    length: float
    inherited: bool


@dataclass(frozen=True)
class History:
    stays: list[Stay]
    derated: list[tuple[float, float]]  # each capacity held while derated, and for how long


def history(unit: UnitLog, since: int, until: int, ticks_per_unit: float) -> History:
    """The capacity at each moment is the least that any outage then in force leaves.

    An outage that starts just at `since` follows a stay of no length, as does the end of one that ends just at `until`.
    """
    edges = np.unique(np.concatenate([[since, until], unit.starts, unit.ends]))
    edges = edges[(edges >= since) & (edges <= until)]
    edges = np.concatenate([[since - 1], edges])
    levels = np.full(len(edges), unit.capacity)
    firsts, lasts = np.searchsorted(edges, unit.starts), np.searchsorted(edges, unit.ends)
    for index in np.argsort(-unit.remaining):
        levels[firsts[index] : lasts[index]] = unit.remaining[index]
    lengths = np.diff(np.maximum(edges, since), append=until)
    codes = (levels < unit.capacity).astype(int) + (levels == 0)
    runs = np.flatnonzero(np.diff(codes, prepend=-1))
    states = [STATES[code] for code in codes[runs]]
    spans = (np.add.reduceat(lengths, runs) / ticks_per_unit).tolist()
    stays = [
        Stay(state, to, span, inherited=not index)
        for index, (state, to, span) in enumerate(zip(states, [*states[1:], None], spans, strict=True))
    ]
    partial = (codes == 1) & (lengths > 0)
    return History(
        stays, list(zip(levels[partial].tolist(), (lengths[partial] / ticks_per_unit).tolist(), strict=True))
    )


def merged(unit: UnitLog) -> list[list[int]]:
    """The unit's rows by their positions, in order of time, with those that overlap or touch in one list."""
    order = np.argsort(unit.starts, kind="stable")
    apart = unit.starts[order][1:] > np.maximum.accumulate(unit.ends[order])[:-1]
    numbered = zip(np.cumsum([0, *apart]).tolist(), order.tolist(), strict=False)
    return [[index for _, index in group] for _, group in groupby(numbered, key=lambda pair: pair[0])]


def remarks(unit: UnitLog) -> Iterator[str]:
    joined = ["+".join(map(str, sorted(unit.rows[group].tolist()))) for group in merged(unit) if len(group) > 1]
    if joined:
        yield f"{unit.name}: outages that overlap or touch were merged: rows {listed(joined)}."
    for index in np.flatnonzero(unit.ends == OPEN):
        hidden = (unit.starts > unit.starts[index]) & (unit.remaining >= unit.remaining[index])
        remark = f"{unit.name}: row {unit.rows[index]} has no end, and is censored at the end of the record."
        if hidden.any():
            remark += (
                f" It hides the later outages in rows {listed(unit.rows[hidden])}: "
                "if its end was only forgotten, this unit's laws are wrong."
            )
        yield remark
