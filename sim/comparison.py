"""Simulating alternatives on common random numbers, so that their differences are known better than their values."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from sojourn.model.errors import ModelError, NotApplicable
from sojourn.model.plant import Plant
from sojourn.model.progress import Progress, silent
from sojourn.model.question import Ask, Question
from sojourn.model.results import Answer, Row, Run
from sojourn.model.words import listed
from sojourn.sim.choice import choose_engine
from sojourn.sim.differences import difference
from sojourn.sim.estimates import Estimate, Exact, Range
from sojourn.sim.interruption import Interrupted
from sojourn.sim.phases import Phases
from sojourn.sim.readings import ENOUGH_VARIED
from sojourn.sim.settings import Settings
from sojourn.sim.simulation import check
from sojourn.sim.tally import Key


@dataclass(frozen=True)
class Comparison:
    """An answer for each plant, and for each pair (i, j) the values of i less those of j, with paired intervals.

    A pair has no row where either plant has none, or both values are infinite. `notes` holds those of all the
    answers, and those on the differences.
    """

    answers: tuple[Answer, ...]
    differences: dict[tuple[int, int], tuple[Row, ...]]
    run: Run
    notes: tuple[str, ...]


def compare(
    plants: Sequence[Plant],
    question: Question,
    settings: Settings,
    pairs: Sequence[tuple[int, int]],
    progress: Progress = silent,
) -> Comparison:
    """Play the same replications in every plant. They share the budget, and stop on the precision of the values.

    Ctrl-C raises `Interrupted` with the comparison so far, if there is one.
    """
    if not plants or not all(0 <= index < len(plants) for pair in pairs for index in pair):
        raise ModelError(f"expected at least one plant, and pairs of places among the {len(plants)} given", "pairs")
    if settings.trace:
        raise ModelError("a comparison cannot be traced: simulate one of its models", "trace")
    if itemised := question.where(lambda ask: ask.kind.itemised).measures:
        raise NotApplicable(f"{listed(itemised)} cannot be compared: choose measures that have one row")
    for plant in plants:
        check(plant, question)
    engine = choose_engine(plants, question, settings)
    began = time.perf_counter()
    distinct = tuple(dict.fromkeys((i, j) for i, j in pairs))
    phases = Phases(plants, settings, engine, None, progress, distinct)
    phases.answer(question)
    run = phases.run(time.perf_counter() - began)
    answers = tuple(sheet.answer(question, run) for sheet in phases.sheets)
    differences = {}
    doubted: dict[str, None] = {}
    for i, j in distinct:
        rows = []
        demands = {plants[i].demand.constant, plants[j].demand.constant}
        demand = demands.pop() if len(demands) == 1 else None
        for ask in question:
            if found := _difference(phases, ask, i, j):
                rows.append(found.row(ask, demand, phases.engine.name))
                if found.varied < ENOUGH_VARIED and not isinstance(found, Exact):
                    doubted[ask.measure] = None
        differences[i, j] = tuple(rows)
    notes = list(dict.fromkeys(note for answer in answers for note in answer.notes))
    if doubted:
        notes.append(f"Few replications bear on some differences in {listed(doubted)}: those are rough.")
    comparison = Comparison(answers, differences, run, tuple(notes))
    if phases.partial:
        raise Interrupted(comparison)
    return comparison


def _difference(phases: Phases, ask: Ask, i: int, j: int) -> Estimate | None:
    first, second = (phases.sheets[index].estimates.get(ask) for index in (i, j))
    if first is None or second is None or math.isnan(first.value - second.value):
        return None
    if i == j or math.isinf(first.value - second.value):
        return Exact(first.value - second.value, False, first.count, 0)
    sampler = phases.samplers[ask]
    one, other = (sampler.readers[index].range_of(ask) for index in (i, j))
    bounds = Range(one.low - other.high, one.high - other.low, max(one.step, other.step))
    moments = sampler.tally.moments[Key(ask.measure, (i, j))]
    return difference(first, second, moments, sampler.readers[i].columns[ask.time], bounds)
