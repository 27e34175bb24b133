"""The measures of a plant that is solved as one group, with all its units in a joint state."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from sojourn.analytic.account import Account, Shortfalls, Values, tell, tell_long_run
from sojourn.analytic.groups import Group, whole
from sojourn.analytic.load_steps import load_steps, merged, steps_at
from sojourn.analytic.motion import Gauges, Layout, Motion, matrix
from sojourn.analytic.size import Cutoff
from sojourn.model.arrays import Floats, Ints
from sojourn.model.errors import NotApplicable
from sojourn.model.measures import Family
from sojourn.model.plant import Plant
from sojourn.model.question import Question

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
        chances = motion.survive(capacity, plant.demand, np.array(times, dtype=float))
        survival = dict(zip(times, chances.tolist(), strict=True))
        return {ask: survival[ask.time] for ask in question}
    account = partial(_account, plant, question, motion, capacity)
    return (tell_long_run if question.long_run else tell)(plant, question, account)


def state_gauges(plant: Plant, members: tuple[int, ...], layout: Layout) -> tuple[list[str], Ints]:
    """The names of the members' states, and which of them holds in each [state, member]."""
    units = [plant.units[member] for member in members]
    offsets = np.cumsum([0] + [len(unit.graph.states) for unit in units[:-1]])
    return [name for unit in units for name in unit.state_names], layout.modes + offsets


class _Bands:
    """Levels between the same two demands form a band. Only the edges between bands can begin a shortfall."""

    def __init__(self, sums: Shortfalls, level: Ints, layout: Layout, wanted: bool) -> None:
        bounds = np.unique(sums.below)
        self.band = np.searchsorted(bounds, np.arange(len(sums.capacities)), side="right")
        self.mark = np.searchsorted(bounds, sums.below)  # a band meets a demand if it is above its mark
        self.edges = self.pair = pairs = np.empty(0, dtype=np.int64)
        if wanted:
            of_state = self.band[level].astype(np.int32)
            self.edges = np.flatnonzero(of_state[layout.source] != of_state[layout.target])
            left, entered = (self.band[level[end[self.edges]]] for end in (layout.source, layout.target))
            pairs, self.pair = np.unique(left * (len(bounds) + 1) + entered, return_inverse=True)
        self.left, self.entered = np.divmod(pairs, len(bounds) + 1)

    def failures(self, steps: Ints, now: Floats, flows: Floats, jumps: Floats) -> Floats:
        """In each piece of time, from the levels and the jumps at its end. There the demand may move too."""
        mark, left, entered = self.mark[steps][:, None], self.left, self.entered
        old, new = mark[:-1], mark[1:]
        between = ((flows - jumps) * ((left > old) & (entered <= old))).sum(axis=1)
        overtaken = (now * ((self.band > old) & (self.band <= new))).sum(axis=1)
        at_ends = overtaken + (jumps * (entered <= new) * (1.0 * (left > old) - (entered > old))).sum(axis=1)
        return np.asarray(between + at_ends)


def _account(plant: Plant, question: Question, motion: Motion, capacity: Ints, times: Floats) -> Account:
    """The gauges read the levels, then the units' states, then the pairs of bands, and last the costs."""
    layout = motion.layout
    levels, level = np.unique(capacity, return_inverse=True)
    sums = Shortfalls(plant, levels)
    names: list[str] = []
    held = np.empty((layout.size, 0), dtype=np.int64)
    if "state_probability" in question.measures:
        names, held = state_gauges(plant, tuple(range(len(plant.units))), layout)
    bands = _Bands(sums, level, layout, wanted=any(ask.kind.crossing for ask in question))
    paid = np.flatnonzero(layout.cost)
    first_pair = len(levels) + len(names)
    width = first_pair + len(bands.left) + 1
    gauges = Gauges(
        matrix(np.arange(layout.size)[:, None], np.c_[level, held + len(levels)], 1, (layout.size, width)),
        matrix(
            np.r_[bands.edges, paid],
            np.r_[first_pair + bands.pair, np.full(len(paid), width - 1)],
            np.r_[np.ones(len(bands.edges)), layout.cost[paid]],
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

    failures = bands.failures(steps, now[1:, : len(levels)], gained[:, first_pair:-1], jump[1:, first_pair:-1])
    return Account(
        levels,
        now[asked, : len(levels)],
        total[asked, : len(levels)],
        {name: (now[asked, i], total[asked, i]) for i, name in enumerate(names, len(levels))},
        faced(sums.met),
        faced(sums.short),
        faced(sums.deficit),
        summed(failures),
        total[asked, -1],
    )
