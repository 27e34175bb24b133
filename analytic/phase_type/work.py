"""How far the order may be raised. Work is counted in operations, as rough seconds, so it is the same everywhere."""

import math

import numpy as np

from sojourn.analytic.markov.chain import Chain
from sojourn.analytic.markov.elimination import MOST_DENSE
from sojourn.analytic.markov.motion import MOST_CYCLIC_STATES
from sojourn.model.measures import Family
from sojourn.model.plant import Plant
from sojourn.model.question import Question

MOST_STATES = 400_000
MOST = 30.0  # for each of the orders without which there is no answer


def budget(order: int) -> float:
    """The work allowed for one order. Only a large plant spends it at a low order, and there it gains the most."""
    return max(0.15, 10 * (6 / order) ** 3)


def most_states(plant: Plant, part: Question) -> int:
    if not (part.long_run or plant.steady_start):
        return MOST_STATES
    return MOST_CYCLIC_STATES if _cyclic(plant, part) else MOST_DENSE


def count(plant: Plant, part: Question, chain: Chain) -> float:
    product = 1e-5 + 5e-11 * chain.size**3  # of two dense matrices
    step = 1e-5 + 2e-9 * (len(chain.arcs.source) + 3 * chain.size)  # of a vector along the arcs
    fastest = float(np.bincount(chain.arcs.source, chain.arcs.weight, 1).max())

    def stretches(span: float) -> float:
        periods = [float(period) for _, _, period in chain.timetable.schedules]
        periods += [plant.demand.step] if plant.demand.step and part.of_family(Family.PASSAGE) else []
        return 1 + sum(span / period for period in periods)

    total = 0.0
    if part.long_run or plant.steady_start:
        total += product + 3e-5 * chain.size
        if _cyclic(plant, part) and plant.period:
            total += stretches(plant.period) * (30 + math.log2(2 + fastest * plant.period)) * product
    if times := part.finite_times:
        moves, pieces = fastest * times[-1], stretches(times[-1])
        by_squares = (30 + math.log2(2 + moves)) * (product * pieces + 1e-10 * len(times) * chain.size**2)
        total += min((1.3 * moves + 30 * pieces) * step, by_squares)
    return total


def _cyclic(plant: Plant, part: Question) -> bool:
    """Whether the matrix of a whole cycle of the schedules or the demand is needed."""
    stepped = plant.demand.step is not None and "mttf" in part.measures
    return stepped or any(clock.first is not None for clock in plant.clocks)
