"""The semi-Markov kernel of a group: a stay for each state, and the edges by which it ends.

Q_e(x) is the chance that a stay ends by edge e within a time x, and m_i the mean stay in state i. The long run and the
mean time to absorption depend on nothing but m_i and Q_e(infinity). They are those of the Markov chain with the rates
Q_e(infinity) / m_i.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from sojourn.analytic.groups import Group
from sojourn.analytic.motion import Matrix
from sojourn.analytic.semi_markov.fineness import Fineness
from sojourn.analytic.semi_markov.race import Race, Runner
from sojourn.analytic.semi_markov.stay import FOR_EVER, Stay, stay_of
from sojourn.analytic.size import Cutoff
from sojourn.analytic.space import Space, explore
from sojourn.model.arrays import Flags, Floats, Ints
from sojourn.model.errors import NotApplicable

MOST_RACES = 2000


@dataclass(frozen=True, eq=False)
class Kernel:
    """dQ_e is `weight[e]` times column `way[e]` of the stay in `source[e]`."""

    stays: list[Stay]
    start: Floats
    source: Ints
    target: Ints
    way: Ints
    weight: Floats

    @property
    def size(self) -> int:
        return len(self.stays)

    @cached_property
    def left(self) -> Flags:
        """Whether each state is ever left."""
        return np.array([stay is not FOR_EVER for stay in self.stays])

    @cached_property
    def firsts(self) -> Ints:
        """Where each state's columns begin when all stand side by side, and then their number."""
        return np.cumsum([0] + [stay.density.columns for stay in self.stays])

    def columns(self, state: int) -> slice:
        return slice(self.firsts[state], self.firsts[state + 1])

    @cached_property
    def column(self) -> Ints:
        """The column of each edge, among all."""
        return np.asarray(self.firsts[self.source] + self.way)

    @cached_property
    def routes(self) -> Floats:
        """What each column sends into each state."""
        routes = np.zeros((self.firsts[-1], self.size))
        np.add.at(routes, (self.column, self.target), self.weight)
        return routes

    @cached_property
    def rates(self) -> Floats:
        """Q_e(infinity) / m_i, for each edge."""
        return np.asarray(self.weight * np.concatenate([stay.masses / stay.mean for stay in self.stays])[self.column])

    def generator(self) -> Matrix:
        """Those rates between states, without a diagonal."""
        rates = self.rates * (self.source != self.target)
        return sparse.csr_array((rates, (self.source, self.target)), shape=(self.size, self.size))

    def stopped(self, up: Flags) -> "Kernel":
        """The kernel in which a state that is not `up` is never left."""
        stays = [stay if goes_on else FOR_EVER for stay, goes_on in zip(self.stays, up, strict=True)]
        return replace(self, stays=stays, way=self.way * up[self.source], weight=self.weight * up[self.source])

    def under_way(self, probabilities: Floats) -> "Kernel":
        """The kernel begun at a random time: state size + i is the rest of a stay in state i."""
        rests = {stay: stay if stay is FOR_EVER else stay.remainder() for stay in set(self.stays)}
        return Kernel(
            self.stays + [rests[stay] for stay in self.stays],
            np.append(np.zeros(self.size), probabilities),
            np.append(self.source, self.source + self.size),
            np.tile(self.target, 2),
            np.tile(self.way, 2),
            np.tile(self.weight, 2),
        )


def renewing_space(group: Group, cutoff: Cutoff | None) -> Space:
    """The group's space, if every change of state restarts the age."""
    group.refuse_calendar("every clock to start anew")
    for name, clock in group.named_clocks:
        if clock.first is not None:
            raise NotApplicable(f"it needs every clock to start anew, and {name} is a schedule")
    return explore(group, cutoff, most_ages=1, renewing=True)


def kernel_of(space: Space, fineness: Fineness, youngest: float = np.inf) -> Kernel:
    """The kernel, accurate relative to its own size from the age `youngest` on."""
    clocks = space.rules.clocks
    counted = np.array([not kept for kept in space.kept], dtype=bool)
    rates = np.bincount(space.source, space.rate * counted, space.size).tolist()
    timers = [[timer for timer in paces if timer in space.rules.age_of] for paces in space.paces]
    races = [
        Race(tuple(Runner(clocks[timer].law, *paces[timer]) for timer in general), rate)
        for general, paces, rate in zip(timers, space.paces, rates, strict=True)
    ]
    if len(distinct := set(races)) > MOST_RACES:
        raise NotApplicable(f"its states have {len(distinct):,} different stays, and it tabulates {MOST_RACES:,}")
    tables = {race: stay_of(race, fineness, youngest if race.runners else np.inf) for race in distinct}
    stays = [tables[race] for race in races]
    way, weight = np.zeros(len(counted), dtype=np.int64), space.rate * counted
    for edge, (state, due) in enumerate(zip(space.source.tolist(), space.due, strict=True)):
        if min(due) in space.rules.age_of:
            way[edge] = stays[state].column.get(frozenset(map(timers[state].index, due)), 0)
            weight[edge] = space.chance[edge] if way[edge] else 0.0
    return Kernel(stays, space.start, space.source, space.target, way, weight)
