"""The supplementary variables themselves: the density P(x, t) of each age in each state."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sojourn.analytic.groups import whole
from sojourn.analytic.long_run import require_long_run
from sojourn.analytic.motion import Gauges
from sojourn.analytic.refinement import TooFine
from sojourn.analytic.state import Age, State
from sojourn.analytic.supplementary import stepping
from sojourn.analytic.supplementary.equations import Equations
from sojourn.analytic.supplementary.motion import AgeMotion, supplementary
from sojourn.analytic.supplementary.resolvent import Sweeps
from sojourn.model.arrays import Floats
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Plant

_LEVELS = range(2, 6)


class Density(NamedTuple):
    """One age in one state, any other age summed out.

    `unbroken` is the probability that the age has run at one speed since time 0. It is a point mass at the age
    `unbroken_age`, and is not part of `density`.
    """

    state: str
    clock: str
    ages: Floats
    density: Floats
    error: Floats
    unbroken: float
    unbroken_age: float


def age_densities(plant: Plant, time: float, points: int) -> list[Density]:
    steady = plant.steady_start or time == math.inf
    if steady:
        require_long_run(plant)
    found: list[list[Density]] = []
    with suppress(TooFine):
        for level in _LEVELS:
            found.append(list(_at_level(plant, supplementary(level, whole(plant), None), time, steady, points)))
    if len(found) < 2:
        raise NotApplicable("the model is too large for its age densities to be found with an error estimate")
    if not found[0]:
        raise NotApplicable("every law is exponential or follows the calendar, so the model has no ages")
    pairs = zip(*found[-2:], strict=True)
    return [fine._replace(error=2 * _spread(abs(fine.density - coarse.density))) for coarse, fine in pairs]


def _spread(errors: Floats) -> Floats:
    """The greatest error near each point, as two curves may cross at any one."""
    reach = 1 + len(errors) // 20
    return np.asarray(np.lib.stride_tricks.sliding_window_view(np.pad(errors, reach), 2 * reach + 1).max(axis=1))


def _at_level(plant: Plant, motion: AgeMotion, time: float, steady: bool, points: int) -> Iterator[Density]:
    ages, space = motion.ages, motion.space
    if space.timetable or (ages.sharp and not steady):
        raise NotApplicable("exact times gather the probability at single ages, so that there is no density")
    motion.require_smooth(from_start=not steady)
    if settled := motion.steady().settled if steady else None:
        equations, moments = settled
    else:
        equations = Equations(ages, motion.bases(time or ages.quickest, time or ages.quickest, even=True))
        moments = _after(equations, equations.start, time, motion.level)
    for age, race in ages.races.items():
        first = next((state for state in np.flatnonzero(space.start).tolist() if age in space.states[state].ages), None)
        speed = 0.0 if first is None else ages.speed(first, age)
        unbroken = 0 * moments if steady or first is None else _unbroken(equations, age, speed, time, motion.level)
        oldest = min(float(race.age_at(7.0)), math.inf if steady else time * max(ages.speeds(age), default=1))
        grid = (np.arange(points) + 0.5) * oldest / points
        holding: dict[str, list[int]] = {}
        for index, state in enumerate(space.states):
            if age in state.ages:
                holding.setdefault(_name(plant, state), []).append(index)
        basis = equations.bases[age]
        for name, states in holding.items():
            spread, point = (sum(_marginal(equations, part, s, age) for s in states) for part in (moments, unbroken))
            density = basis.density(grid) @ (spread - point) * (oldest > 0)
            mass = float(point @ basis.mass)
            yield Density(
                name, _clock(plant, age), grid, np.maximum(density, 0), 0 * grid, mass, speed * time if mass else 0.0
            )


def _after(equations: Equations, start: Floats, time: float, level: int) -> Floats:
    if not time:
        return start
    space, sweeps = equations.space, Sweeps(equations)
    gauges = Gauges.on_states(np.ones((space.size, 1)), len(space.source))
    steps = stepping.steps_for(sweeps, time / 4, time, level + 2, landing=True)
    return stepping.follow(sweeps, start, steps, np.array([time]), gauges).moments


def _unbroken(equations: Equations, age: Age, speed: float, time: float, level: int) -> Floats:
    """The part of the solution in which an age has kept its first speed since the start."""
    ages, space = equations.ages, equations.space
    steady = np.array([age in state.ages and ages.speed(i, age) == speed for i, state in enumerate(space.states)])

    def keeps(edge: int) -> bool:
        return (age, 1) in space.kept[edge] and bool(steady[space.target[edge]])

    return _after(Equations(ages, equations.bases, keeps), equations.start * steady[equations.state], time, level)


def _marginal(equations: Equations, moments: Floats, state: int, age: Age) -> Floats:
    cells = equations.cells
    block = moments[cells.offsets[state] : cells.offsets[state + 1]].reshape(cells.shapes[state])
    if block.ndim == 1:
        return block
    first, second = (equations.bases[own] for own in cells.ages[state])
    return np.asarray(block @ second.mass if age == cells.ages[state][0] else first.mass @ block)


def _name(plant: Plant, state: State) -> str:
    pairs = zip(plant.units, state.modes, strict=True)
    return ", ".join(f"{unit.name}.{unit.graph.states[mode]}" for unit, mode in pairs)


def _clock(plant: Plant, age: Age) -> str:
    owner = age[0][0]
    if owner >= len(plant.units):
        return plant.shocks[owner - len(plant.units)].clock.name
    unit = plant.units[owner]
    return f"{unit.name}.{' / '.join(unit.graph.clocks[index].name for _, index in age)}"
