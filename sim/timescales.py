"""How long a unit takes to forget its start. These are rough figures: they set a warm-up, never a result.

The unit is replaced by a Markov chain with the same mean stays and the same odds of each exit. Its spectral gap
gives the relaxation time, which is short for rates 1e-6 and 1, and long for a slow absorption. What a chain cannot
show is added: the tails of the laws, ages that outlive a repair, and the slow drift out of phase of regular cycles.
"""

import math
from dataclasses import dataclass

import numpy as np

from sojourn.model.arrays import Floats
from sojourn.model.distributions import Distribution
from sojourn.model.distributions.parametric import Exponential
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Clock, Graph
from sojourn.sim.reach import closed_classes, reachable
from sojourn.sim.roles import remembering

E_FOLDS = 20
"""A warm-up lasts this many relaxation times."""
TAIL = 1e-4
"""The share of a law's mean that may lie beyond half the warm-up."""
_HAZARDS = np.geomspace(1e-9, 200, 300)


@dataclass(frozen=True)
class Scales:
    settling: float  # the warm-up that the unit needs on its own
    dephasing: float  # the further warm-up until it is out of step with others
    cycle: float  # the mean time between visits to its usual state
    event_rate: float
    down_share: float
    wears_out: bool  # it has states that it leaves for good
    fates: int


def unit_scales(graph: Graph, start: int, knock_rate: float) -> Scales:
    knocked = knock_rate > 0
    states = sorted(reachable(graph, start, knocked))
    fates = closed_classes(graph, start, knocked)
    kept = remembering(graph, knocked)
    rates, variances = _chain(graph, states, kept, knock_rate)
    exits = rates.sum(axis=1)
    if not exits.any():
        return Scales(0.0, 0.0, 0.0, 0.0, float(not graph.capacities[start]), False, 1)
    generator = rates - np.diag(exits)
    decays = np.sort(abs(np.linalg.eigvals(generator).real))[len(fates) :]
    decays = decays[decays > 1e-15 * exits.max()]  # the rest belong to exits that can never win their race
    relaxation = 1 / float(decays[0] if decays.size else exits.max())
    leak = 1 / (E_FOLDS * relaxation)
    shares = np.linalg.solve(leak * np.eye(len(states)) - generator.T, leak * (np.array(states) == start))
    visits = np.maximum(shares, 0) * exits
    usual = int(np.argmax(np.where(exits > 0, shares, -1)))
    cycle = 1 / float(visits[usual])
    dephasing = _dephasing(cycle, float(visits @ variances) * cycle)
    memory = 0.0
    for index in {index for state in states for index in graph.moves[state]}:
        clock, listed = graph.clocks[index], [index in graph.moves[state] for state in states]
        running = max(float(shares[listed].sum()), 0.01) if index in kept else 1.0
        memory = max(memory, _memory(graph, index, running))
        if index in kept and clock.first is None and not clock.calendar:
            spread = min((c.law.variance for c in graph.clocks if c is not clock and c.law.variance), default=0.0)
            dephasing = max(dephasing, _dephasing(clock.law.mean, clock.law.variance + spread))
    down = float(shares[[not graph.capacities[state] for state in states]].sum())
    wears_out = sum(map(len, fates)) < len(states)
    return Scales(E_FOLDS * relaxation + memory, dephasing, cycle, float(visits.sum()), down, wears_out, len(fates))


def fixed_cycle(graph: Graph, start: int) -> float | None:
    """The length of the cycle that a unit repeats exactly, if fixed times alone lead it round one."""
    entered: dict[int, float] = {}
    state, now = start, 0.0
    while state not in entered:
        entered[state] = now
        laws = {index: graph.clocks[index].law for index in graph.moves[state]}
        if not laws or any(law.variance for law in laws.values()):
            return None
        winner = min(laws, key=lambda index: laws[index].mean)
        (state, _), *others = graph.moves[state][winner].targets
        if others:
            return None
        now += laws[winner].mean
    return now - entered[state] or None


def _dephasing(cycle: float, variance: float) -> float:
    """A renewal process's oscillation dies away at the rate 2 pi^2 variance / cycle^3."""
    regular = variance <= (1e-6 * cycle) ** 2
    return 0.0 if regular else E_FOLDS / 2 * cycle * (cycle / variance) * cycle / (2 * math.pi**2)


def _chain(graph: Graph, states: list[int], kept: set[int], knock_rate: float) -> tuple[Floats, Floats]:
    """The rates between states, and the variance that each stay adds to a cycle."""
    place = {state: row for row, state in enumerate(states)}
    odds, stays, variances = np.zeros((len(states), len(states))), np.full(len(states), np.inf), np.zeros(len(states))
    for row, state in enumerate(states):
        exits = [(_stand_in(graph.clocks[i], i in kept), move) for i, move in graph.moves[state].items()]
        if knock_rate and graph.capacities[state]:
            exits.append((Exponential(knock_rate), graph.knocks[state]))
        if exits:
            chances, stays[row], variances[row] = _race([law for law, _ in exits])
            for chance, (_, move) in zip(chances, exits, strict=True):
                for target, share in move.targets:
                    odds[row, place[target]] += chance * share
    lasting = stays[(stays > 0) & np.isfinite(stays)]
    stays = np.where(stays > 0, stays, 1e-3 * lasting.min() if lasting.size else 1.0)
    after = np.where(np.isfinite(stays), stays, 0.0)
    routes = (odds * (after - (odds @ after)[:, None]) ** 2).sum(axis=1)
    return odds / stays[:, None], variances + routes


def _stand_in(clock: Clock, kept: bool) -> Distribution:
    """A clock that does not start anew on entry is taken as exponential."""
    if clock.calendar and clock.law.final_rate:
        return Exponential(clock.law.final_rate[1])
    return Exponential(1 / clock.law.mean) if kept and clock.law.mean else clock.law


def _race(laws: list[Distribution]) -> tuple[Floats, float, float]:
    """The chance that each law wins, and the mean and the variance of the winning time."""
    if len(laws) == 1:
        return np.ones(1), laws[0].mean, min(laws[0].variance, 1e6 * laws[0].mean ** 2)
    rates = np.array([law.constant_rate or 0.0 for law in laws])
    if rates.all():
        return rates / rates.sum(), 1 / rates.sum(), 1 / rates.sum() ** 2
    atoms = np.array([value for law in laws for value, _ in law.atoms])
    ages = np.unique(np.concatenate([[0.0], atoms, np.nextafter(atoms, 0), *(law.age_at(_HAZARDS) for law in laws)]))
    ages = ages[np.isfinite(ages)]
    steps = np.diff(np.minimum([law.cumulative_hazard(ages) for law in laws], 1e3), prepend=0.0)
    total = steps.sum(axis=0)
    mass = np.exp(total - total.cumsum()) * -np.expm1(-total)
    middles = (ages + np.append(0.0, ages[:-1])) / 2
    mean = float(mass @ middles)
    return (steps / np.where(total > 0, total, 1.0)) @ mass, mean, float(mass @ (middles - mean) ** 2)


def _memory(graph: Graph, index: int, running: float) -> float:
    """The warm-up that a clock's age calls for, if it runs for the share `running` of the time."""
    clock = graph.clocks[index]
    shares = {kept for moves in graph.moves for move in moves.values() for i, kept in move.resets if i == index}
    if shares == {1.0}:
        if clock.law.final_rate is None:
            raise NotApplicable(
                f"{graph.name} has no long run: with restoration = 0 and no maintenance it ages for ever. "
                "Ask for finite times"
            )
        age, rate = clock.law.final_rate
        return 2 * age / running + E_FOLDS / rate
    kept = max(shares - {1.0}, default=0.0)
    inherited = E_FOLDS / 2 * clock.law.mean / -math.log(kept) if kept else 0.0
    return clock_memory(clock, graph.name) + inherited


def clock_memory(clock: Clock, owner: str) -> float:
    """How long a clock's age at the start still shows."""
    law = clock.law
    if clock.first is not None:
        return clock.first + 2 * clock.period
    if clock.calendar:
        if law.final_rate is None:
            raise NotApplicable(
                f"{owner} has no long run: the calendar hazard of {clock.name!r} never settles to a constant. "
                "Ask for finite times"
            )
        return law.final_rate[0]
    if law.constant_rate is not None or not law.mean:
        return 0.0
    ages = law.age_at(_HAZARDS)
    beyond = (np.diff(ages) * np.exp(-_HAZARDS[:-1]))[::-1].cumsum()[::-1]
    return 2 * float(ages[np.count_nonzero(beyond > TAIL * law.mean)])
