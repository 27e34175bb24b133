"""The measures of a plant that is solved as one group, with all its units in a joint state."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from sojourn.analytic.account import (
    Account,
    Shortfalls,
    Values,
    load_steps,
    merged,
    steps_at,
    tell,
    tell_long_run,
)
from sojourn.analytic.groups import Group, whole
from sojourn.analytic.motion import Gauges, Layout, Motion, matrix
from sojourn.analytic.size import Cutoff
from sojourn.model.distributions import Floats
from sojourn.model.errors import NotApplicable
from sojourn.model.measures import Family
from sojourn.model.plant import Plant
from sojourn.model.question import Question
from sojourn.model.structure import Ints

Solver: TypeAlias = Callable[[Group, Cutoff | None], Motion]
MOST_READINGS = 40_000_000
MOST_STEPPED = 100_000_000  # states times steps of the demand


def answer(plant: Plant, question: Question, solver: Solver) -> Values:
    """Answer one part of a question: finite times, the long run, the reliability, or the MTTF."""
    passage = bool(question.of_family(Family.PASSAGE))
    motion = solver(whole(plant, lump="state_probability" not in question.measures), Cutoff.of(plant, question))
    if passage and plant.demand.step is not None:
        steps = len(plant.demand.values) if question.long_run else question.finite_times[-1] / plant.demand.step
        if steps * (motion.layout.size + 500) > MOST_STEPPED:
            raise NotApplicable(
                f"a first shortfall among {motion.layout.size:,} states and {steps:,.0f} steps of the demand is beyond "
                "its limit"
            )
    if plant.steady_start or (question.long_run and not passage):
        motion = motion.steady()
    capacity = plant.structure.capacities(motion.layout.given)
    if passage and question.long_run:
        return dict.fromkeys(question, motion.lifetime(capacity, plant.demand))
    if passage:
        times = question.finite_times
        survival = dict(
            zip(times, motion.survive(capacity, plant.demand, np.array(times, dtype=float)).tolist(), strict=True)
        )
        return {ask: survival[ask.time] for ask in question}
    account = partial(_account, plant, question, motion, capacity)
    return (tell_long_run if question.long_run else tell)(plant, question, account)


def state_gauges(plant: Plant, members: tuple[int, ...], layout: Layout) -> tuple[list[str], Ints]:
    """The names of the members' states, and which of them holds in each [state, member]."""
    units = [plant.units[member] for member in members]
    offsets = np.cumsum([0] + [len(unit.graph.states) for unit in units[:-1]])
    return [f"{unit.name}.{state}" for unit in units for state in unit.graph.states], layout.modes + offsets


def _account(plant: Plant, question: Question, motion: Motion, capacity: Ints, times: Floats) -> Account:
    layout = motion.layout
    levels, level = np.unique(capacity, return_inverse=True)
    sums = Shortfalls(plant, levels)
    names: list[str] = []
    held = np.empty((layout.size, 0), dtype=np.int64)
    if "state_probability" in question.measures:
        names, held = state_gauges(plant, tuple(range(len(plant.units))), layout)

    # Levels between the same two demands form a band. Only the edges between bands can begin a shortfall.
    bounds = np.unique(sums.below)
    band, bands = np.searchsorted(bounds, np.arange(len(levels)), side="right"), len(bounds) + 1
    crossing = pair = pairs = np.empty(0, dtype=np.int64)
    if any(ask.kind.crossing for ask in question):
        of_state = band[level].astype(np.int32)
        crossing = np.flatnonzero(of_state[layout.source] != of_state[layout.target])
        codes = band[level[layout.source[crossing]]] * bands + band[level[layout.target[crossing]]]
        pairs, pair = np.unique(codes, return_inverse=True)
    paid = np.flatnonzero(layout.cost)
    first_pair = len(levels) + len(names)
    width = first_pair + len(pairs) + 1
    gauges = Gauges(
        matrix(np.arange(layout.size)[:, None], np.c_[level, held + len(levels)], 1, (layout.size, width)),
        matrix(
            np.r_[crossing, paid],
            np.r_[first_pair + pair, np.full(len(paid), width - 1)],
            np.r_[np.ones(len(crossing)), layout.cost[paid]],
            (len(layout.source), width),
        ),
    )

    totals = question.long_run or bool(question.of_family(Family.CUMULATIVE))
    cuts = merged([0.0], times, load_steps(plant.demand, times[-1]) if totals else [])
    if len(cuts) * width > MOST_READINGS:
        raise NotApplicable(f"{len(cuts):,} times of {width:,} levels and crossings are too many to hold")
    now, total, jump = motion.follow(cuts, gauges)
    asked = np.searchsorted(cuts, times)
    gained, steps = np.diff(total, axis=0), steps_at(plant.demand, cuts)

    def summed(by_piece: Floats) -> Floats:
        return np.append(0.0, np.cumsum(by_piece))[asked]

    def faced(total_of: Callable[[Floats], Floats]) -> Floats:
        blocks = np.array_split(np.arange(len(gained)), 1 + len(gained) * len(sums.below) // 2_000_000)
        return summed(np.concatenate([sums.faced(total_of(gained[b, : len(levels)]), steps[b]) for b in blocks]))

    # A band meets the demand if it is above `mark`. At a cut the demand and the capacity may both move.
    mark = np.searchsorted(bounds, sums.below)[steps][:, None]
    old, new, (left, entered) = mark[:-1], mark[1:], np.divmod(pairs, bands)
    jumps = jump[1:, first_pair:-1]
    between = ((gained[:, first_pair:-1] - jumps) * ((left > old) & (entered <= old))).sum(axis=1)
    overtaken = (now[1:, : len(levels)] * ((band > old) & (band <= new))).sum(axis=1)
    at_cuts = overtaken + (jumps * (entered <= new) * (1.0 * (left > old) - (entered > old))).sum(axis=1)
    return Account(
        levels,
        now[asked, : len(levels)],
        total[asked, : len(levels)],
        {name: (now[asked, i], total[asked, i]) for i, name in enumerate(names, len(levels))},
        faced(sums.met),
        faced(sums.short),
        faced(sums.deficit),
        summed(between + at_cuts),
        total[asked, -1],
    )
