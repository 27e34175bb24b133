"""The long-run state of a semi-Markov unit, and the rest of its stay: the equilibrium renewal law.

A random moment falls in a stay in state i, of length x and bound for state j, with probability proportional to
v_i x Q_ij(dx), where Q is the unit's kernel and v the stationary vector of its jumps. It falls uniformly within that
stay. Exponential stays and exact times are drawn exactly. Other laws are cut into cells 0.2% wide or less, each
taken at its middle, which is right to a few parts in a million.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sojourn.model.arrays import Floats, Ints
from sojourn.model.chains import stationary
from sojourn.model.distributions import Distribution
from sojourn.model.plant import TIE, Graph, Plant
from sojourn.sim.reach import reachable
from sojourn.sim.roles import roles

_HAZARDS = np.geomspace(1e-12, 200, 16_000)


class Equilibrium(NamedTuple):
    """Kinds of stay, with the running sum of their shares of the time."""

    shares: Floats
    states: Ints
    targets: Ints
    lengths: Floats  # inf in a state that is never left
    memoryless: Ints  # 1 where the stay is exponential, and its length is the mean
    regular: bool  # every stay is an exact time

    def draw(self, which: Floats, where: Floats) -> list[tuple[int, float, int]]:
        """From two uniforms each: the state, the time left in it, and the next state."""
        kind = self.shares[:-1].searchsorted(which, "right")
        share = np.where(self.memoryless[kind], -np.log1p(-where), 1 - where)
        left = self.lengths[kind] * np.maximum(share, math.ulp(0.0))
        return list(zip(self.states[kind].tolist(), left.tolist(), self.targets[kind].tolist(), strict=True))


def equilibria(plant: Plant) -> list[Equilibrium] | None:
    """Of each unit, if together they are the plant's long-run distribution."""
    if any(role.coupled or role.timed for role in roles(plant)):
        return None
    found = [law for unit in plant.units if (law := _equilibrium(unit.graph, unit.initial))]
    in_step = sum(law.regular for law in found) > 1  # such units never forget that they started together
    return None if in_step or len(found) < len(plant.units) else found


@lru_cache(256)
def _equilibrium(graph: Graph, start: int) -> Equilibrium | None:
    """None for a unit with several fates, or a stay that cannot be tabulated."""
    odds = np.zeros((len(graph.states), len(graph.states)))
    kinds: list[tuple[int, int, bool, Floats, Floats]] = []
    for state in sorted(reachable(graph, start, False)):
        laws = [graph.clocks[clock].law for clock in graph.moves[state]]
        if not laws:
            kinds.append((state, state, False, np.array([math.inf]), np.ones(1)))
            odds[state, state] = 1
            continue
        if (stay := _stay(laws)) is None:
            return None
        lengths, masses = stay
        for move, mass in zip(graph.moves[state].values(), masses, strict=True):
            for target, chance in move.targets:
                odds[state, target] += chance * mass.sum()
                memoryless = all(law.constant_rate for law in laws)
                kinds.append((state, target, memoryless, lengths[mass > 0], chance * mass[mass > 0]))
    if (visits := _visits(odds, start)) is None:
        return None
    kinds = [kind for kind in kinds if visits[kind[0]] and kind[3].size]
    states, targets, memoryless_, cells, chances = zip(*kinds, strict=True)
    sizes = [len(cell) for cell in cells]
    state_of, lengths = np.repeat(states, sizes), np.concatenate(cells)
    resting = bool(np.isinf(lengths).any())
    time = np.ones(1) if resting else (visits[state_of] * np.concatenate(chances) * lengths).cumsum()
    atoms = [value for clock in graph.clocks for value, _ in clock.law.atoms]
    regular = bool(np.isin(lengths, atoms).all())
    flags = np.repeat(memoryless_, sizes).astype(np.int64)
    return Equilibrium(time / time[-1], state_of, np.repeat(targets, sizes), lengths, flags, regular)


def _stay(laws: list[Distribution]) -> tuple[Floats, Floats] | None:
    """Lengths, and for each law the chance that it wins the race at each length."""
    rates = np.array([law.constant_rate or 0.0 for law in laws])
    if rates.all():
        return np.array([1 / rates.sum()]), rates[:, None] / rates.sum()
    atoms = np.unique([value for law in laws for value, _ in law.atoms])
    if (np.diff(atoms) <= TIE * atoms[1:]).any():
        return None
    ages = np.concatenate([law.age_at(_HAZARDS) for law in laws])
    ages = ages[np.isfinite(ages) & (ages > 0)]
    even = np.geomspace(max(ages.min(), 1e-12 * ages.max()), ages.max(), 16_000) if ages.size else ages
    breaks = [age for law in laws for age in law.breaks]
    ages = np.unique(np.concatenate([[0.0], atoms, np.nextafter(atoms, 0), breaks, ages, even]))
    after = np.minimum([law.cumulative_hazard(ages) for law in laws], 1e3)
    steps = np.diff(after, prepend=0.0)
    total, exact = steps.sum(axis=0), np.isin(ages, atoms)
    alive = np.exp(-np.append(0.0, after.sum(axis=0)[:-1]))
    in_turn = np.exp(steps - steps.cumsum(axis=0)) * -np.expm1(-steps)  # the first declared wins a tie
    masses = alive * np.where(exact, in_turn, steps / np.where(total > 0, total, 1.0) * -np.expm1(-total))
    lengths = np.where(exact, ages, (ages + np.append(0.0, ages[:-1])) / 2)
    faithful = len(laws) > 1 or math.isclose(float(masses[0] @ lengths), laws[0].mean, rel_tol=1e-5)
    return (lengths, masses) if faithful and masses.sum() > 1 - 1e-9 else None


def _visits(odds: Floats, start: int) -> Floats | None:
    """The stationary vector, up to a factor; None unless there is just one."""
    from scipy.sparse.csgraph import shortest_path

    leads = np.isfinite(shortest_path(1.0 * (odds > 0), unweighted=True))
    fate = np.flatnonzero(leads[leads[start]].all(axis=0))
    if not fate.size:
        return None
    visits = np.zeros(len(odds))
    visits[fate] = stationary(odds[np.ix_(fate, fate)])
    return visits
