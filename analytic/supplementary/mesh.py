"""The cells of one age: geometric towards zero and into the tail, even through the bulk, and cut at every corner."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sojourn.analytic.supplementary.ages import Race
from sojourn.model.arrays import Floats


class Mesh(NamedTuple):
    edges: Floats
    degrees: list[int]  # of the polynomials in each cell


def mesh_for(race: Race, level: int, shortest: float, oldest: float, even: bool = False) -> Mesh:
    """`shortest` is the least span that others impose, and no age beyond `oldest` matters.

    With `even`, the cells up to `oldest` are alike enough to draw a density.
    """
    degree, density = min(1 + level, 7), 0.9 * 1.15 ** max(level - 3, 0) * 1.3 ** max(level - 6, 0)
    sd = race.moments[1]
    end = float(race.age_at(300.0))
    # Ripples run ahead of the oldest cohort, and need some cells beyond it to die in.
    bulk, tail = min(float(race.age_at(4.0)), oldest), min(float(race.age_at(6.0 + 3 * level)), 12 * oldest)
    first = min(float(race.age_at(0.09 / 3**level)), shortest / 1.3 ** (level - 1), bulk)
    width = bulk / 8 if even else max(3 * sd, bulk / 4)
    # A law that begins after a delay may be as steep there as another is at zero.
    onsets = [b for b in race.breaks if b < tail and _steep(race, b)]

    def measure(ages: Floats) -> Floats:
        """How many cells lie before each age."""
        cells = np.log1p(ages / first) / math.log(4) + np.minimum(ages, bulk) / width
        cells += np.log1p(np.minimum(race.hazard_to(ages * (1 - 1e-9)), 40)) / 1.6
        for onset in onsets:
            cells += np.log1p(np.maximum(ages - onset, 0) / (onset * 4e-3 / 4**level)) / math.log(6)
        return np.asarray(density * cells)

    edges, degrees = [0.0], []
    for begin, stop in pairwise(np.unique(np.r_[0, race.breaks[race.breaks < end], tail, end]).tolist()):
        if stop - begin <= 1e-9 * stop:
            edges[-1] = stop if stop in race.breaks else edges[-1]
            continue
        ages = np.unique(begin + (stop - begin) * np.r_[0, np.geomspace(1e-30, 1, 400), np.linspace(0, 1, 100)])
        count = measure(ages)
        cells = 1 if begin >= tail else math.ceil(count[-1] - count[0])
        edges += [*np.interp(np.linspace(count[0], count[-1], cells + 1)[1:-1], count, ages), stop]
        own = 0 if begin >= tail else math.ceil(degree * min(1, 3 * (count[-1] - count[0])))
        degrees += [own if start < 1.5 * oldest else math.ceil(own / 2) for start in edges[-cells - 1 : -1]]
    return Mesh(np.array(edges), degrees)


def _steep(race: Race, age: float) -> bool:
    """Whether a hazard is not smooth just after an age, as a shifted Weibull's is not."""
    near = age * (1 + np.array([1e-9, 1e-6, 1e-3]))
    hazards = sum(law.hazard(near) for law in race.laws) + np.zeros(3)
    return bool(abs(hazards[1] - hazards[0]) > 0.005 * abs(hazards[2] - hazards[1]) + 1e-9 * hazards[2])
