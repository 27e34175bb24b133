"""Which engine runs a simulation.

`auto` takes the compiled engine when SimPy would need about as long as a first compile. The estimate is rough, and
depends on the plants, the question and the settings alone, so that one seed always gives one result.
"""

from collections.abc import Sequence

import numpy as np

from sojourn.model.arrays import Ints
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Graph, Plant
from sojourn.model.question import Question
from sojourn.sim.compiled.engine import CompiledEngine, prepare
from sojourn.sim.engine import Engine
from sojourn.sim.settings import Settings
from sojourn.sim.simpy_engine import SimPyEngine
from sojourn.sim.timescales import unit_scales

WORTH_COMPILING = 0.2
"""The share of SimPy's default budget that takes as long as a compile."""
SNAPSHOTS = 1000
LONG_RUN_EVENTS = 200  # of each unit, in a replication that has no last time


def choose_engine(plants: Sequence[Plant], question: Question, settings: Settings) -> Engine:
    """The engine, ready to run."""
    if settings.engine == "simpy" or (settings.engine == "auto" and not repays_compiling(plants, question, settings)):
        return SimPyEngine()
    prepare()
    return CompiledEngine()


def repays_compiling(plants: Sequence[Plant], question: Question, settings: Settings) -> bool:
    enough = WORTH_COMPILING * min(map(SimPyEngine().default_budget, plants))
    if settings.budget is not None and settings.budget < enough:
        return False
    work = sum(_work(plant, question, settings) for plant in plants)
    return work >= enough * min(settings.budget_share, 1.0)  # a share of the budget means that other runs follow


def _work(plant: Plant, question: Question, settings: Settings) -> float:
    """Of the replications asked for, or of enough to see the (2 / precision)^2 shortfalls that the precision takes."""
    paces = {start: _pace(*start) for start in {(unit.graph, unit.initial) for unit in plant.units}}
    rates, downs = np.array([paces[unit.graph, unit.initial] for unit in plant.units]).T
    events = float(rates.sum()) * max(question.finite_times, default=0.0)
    events += LONG_RUN_EVENTS * len(plant.units) * question.long_run
    each = 1 + len(plant.units) + events
    if settings.replications:
        return settings.replications * each
    if not any(clock.law.variance for clock in plant.clocks):
        return 100 * each
    shortfalls = _chance_short(plant, downs) * (1 + events / 2 / max(float(downs.sum()), 1.0))
    return max(100, (2 / settings.aim) ** 2 / shortfalls) * each


def _pace(graph: Graph, initial: int) -> tuple[float, float]:
    """A unit's rate of events and its share of time down, were it alone."""
    try:
        scales = unit_scales(graph, initial, 0.0)
    except NotApplicable:  # it ages for ever
        return len(graph.clocks) / (sum(clock.law.mean for clock in graph.clocks) or 1.0), 0.1
    return scales.event_rate, scales.down_share


def _chance_short(plant: Plant, downs: Sequence[float]) -> float:
    """From snapshots, always the same ones, in which each unit is down or at its best."""

    def capacities(index: int) -> Ints:
        up = np.random.default_rng(index).random(SNAPSHOTS) >= downs[index]
        return up * np.int64(max(plant.units[index].graph.capacities))

    short = plant.structure.capacities(capacities) < np.resize(np.array(plant.demand.needs, float), SNAPSHOTS)
    return max(float(short.mean()), 1 / SNAPSHOTS)
