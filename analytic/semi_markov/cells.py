"""S(x) and the densities q_k(x) of a race, as polynomials on cells of age.

The cells double in length and end at the breaks of the laws. One is halved until the last coefficients of each column
are small beside the column, and each clock's density adds up to what its cumulative hazard says. A cell that cannot be
resolved so, at an infinite density or far out in a tail, becomes a lump: a constant with the mass that the cumulative
hazards give it. So no probability is lost at a singularity.
"""

from typing import NamedTuple

import numpy as np

from sojourn.analytic.refinement import TooFine
from sojourn.analytic.semi_markov.fineness import Fineness
from sojourn.analytic.semi_markov.piecewise import Piecewise, from_nodes, gauss
from sojourn.analytic.semi_markov.race import Race
from sojourn.model.arrays import Flags, Floats

MOST_CELLS = 20_000  # besides one for each break
_SPENT = 690.0  # the cumulative hazard at which S underflows


class _Trial(NamedTuple):
    """The arrays are [column, cell], and `coefficients` is [column, cell, degree]."""

    coefficients: Floats
    resolved: Flags
    least: Floats  # bounds on the mass, from the cumulative hazards
    most: Floats
    lump: Floats  # the value, were the column a constant


def tabulate(race: Race, fineness: Fineness, youngest: float) -> Piecewise:
    """Column 0 is S, and column k + 1 the density of runner k. Ages from `youngest` on keep their relative accuracy."""
    edges, early = _first_edges(race, fineness, youngest)
    low, high, top = edges[:-1], edges[1:], edges[-1]
    starts, series, so_far = [], [], np.zeros((len(race.runners) + 1, 1))
    while len(low):
        if len(low) > MOST_CELLS + len(edges):
            raise TooFine("the density of one of its laws is too rough to tabulate")
        trial = _try(race, fineness, low, high)
        negligible = trial.most <= fineness.negligible * (so_far + trial.least.sum(axis=1, keepdims=True))
        narrow = (high - low <= fineness.narrowest * low) | (high <= early[0])
        done = (trial.resolved | negligible).all(axis=0) | narrow
        heights = np.where(negligible, trial.most / (high - low), trial.lump)  # a far tail errs on the high side
        lumps = heights[..., None] * (np.arange(fineness.cell_order) == 0)
        starts.append(low[done])
        series.append(np.where(trial.resolved[..., None], trial.coefficients, lumps)[:, done])
        so_far += trial.least[:, done].sum(axis=1, keepdims=True)
        low, high = _split(low[~done], high[~done], early)
    begins = np.concatenate(starts)
    order = np.argsort(begins)
    return Piecewise(np.append(begins[order], top), np.concatenate(series, axis=1).transpose(1, 2, 0)[order])


def _first_edges(race: Race, fineness: Fineness, youngest: float) -> tuple[Floats, Floats]:
    """The edges to begin with, and the octaves into which the cell at age 0 is cut if it is not resolved."""
    octaves = 2.0 ** (np.arange(-990, 990) + fineness.offset)
    ages = np.union1d(octaves, race.breaks)
    with np.errstate(over="ignore"):
        hazard = race.after(ages).sum(axis=0)
    last = int(np.argmin(np.append(hazard[:-1] < _SPENT, False)))
    ages, hazard = ages[: last + 1], hazard[: last + 1]
    first = max(int((hazard < 0.1).sum()) - 1, 0)
    deepest = max(int(((hazard < fineness.cell_tolerance) & (ages < youngest)).sum()) - 1, 0)
    edges = np.union1d(np.append(0.0, ages[first:]), race.breaks[race.breaks <= ages[-1]])
    return edges, octaves[octaves >= min(float(ages[deepest]), float(edges[1]) / 4)]


def _split(low: Floats, high: Floats, early: Floats) -> tuple[Floats, Floats]:
    cuts = ((low + high) / 2)[low > 0]
    if len(low) and low[0] == 0:
        cuts = np.append(early[early < high[0]], cuts)
    return np.sort(np.append(low, cuts)), np.sort(np.append(cuts, high))


def _try(race: Race, fineness: Fineness, low: Floats, high: Floats) -> _Trial:
    nodes, weights = gauss(fineness.cell_order)
    width = high - low
    x = low[:, None] + width[:, None] * nodes
    begun, ended = race.after(low), race.before(high)
    with np.errstate(all="ignore"):
        passed = np.array([race.rate * x, *(runner.inside(x) for runner in race.runners)])
        hazards = np.array([np.ones(x.shape), *(runner.hazard(x) for runner in race.runners)])
        survival = np.exp(-passed.sum(axis=0))
        values = np.where(survival > 0, hazards * survival, 0.0)
        coefficients = values @ from_nodes(len(nodes)).T

        # Each clock by itself: its chance of running out in the cell, given that it reached it.
        gained = np.maximum(ended - begun, 0)
        chance = -np.expm1(-gained)
        summed = np.where(passed < np.inf, hazards * np.exp(begun[..., None] - passed), 0.0) @ weights * width
        tolerance = fineness.cell_tolerance + 2e-15 * high / width
        adds_up = abs(summed - chance) <= tolerance * chance + 1e-11 * begun + 1e-15
        adds_up[0] = adds_up[1:].all(axis=0)
        smooth = abs(coefficients[..., -2:]).max(axis=-1) <= tolerance * coefficients[..., 0]
        level = (low > 0) | (values.max(axis=-1) <= 4 * values.min(axis=-1))

        rivals = np.array([np.delete(gained, k, axis=0).sum(axis=0) for k in range(len(gained))])
        rivals[0], chance[0] = gained.sum(axis=0), width
        most = np.exp(-begun.sum(axis=0)) * chance
        lump = most * np.exp(-rivals / 2) / width
        lump[0] = coefficients[0, :, 0]
    return _Trial(coefficients, smooth & adds_up & level, most * np.exp(-rivals), most, lump)
