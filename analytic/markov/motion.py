"""A chain followed through time: smoothly between dates, and by a jump on each."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np

from sojourn.analytic.groups import Group
from sojourn.analytic.load_steps import load_steps, merged
from sojourn.analytic.markov import elimination
from sojourn.analytic.markov.chain import Chain, chain_of
from sojourn.analytic.markov.counting import countable, counted_chain, counted_size
from sojourn.analytic.markov.uniformisation import Uniformised
from sojourn.analytic.motion import Gauges, Matrix, Motion, Readings, constant, dense, matrix
from sojourn.analytic.size import MOST_STATES, Cutoff, TooLarge
from sojourn.analytic.space import explore
from sojourn.analytic.state import Timer
from sojourn.model import units
from sojourn.model.arrays import Flags, Floats, Ints
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import TIE, Load

MOST_CYCLIC_STATES = 1500


class Mover(Protocol):
    """A way to move a chain's probabilities on while no date intervenes."""

    exact: bool

    def advance(self, p: Floats, begin: float, times: Floats, gauges: Gauges) -> tuple[Floats, Floats, Floats]: ...

    def limit(self, start: Floats) -> Floats: ...

    def lifetime(self, up: Flags, start: Floats) -> float: ...


def markov(group: Group, cutoff: Cutoff | None) -> Motion:
    group.refuse_calendar("constant rates")
    return ChainMotion(_chain(group, cutoff))


@lru_cache(maxsize=2)
def _chain(group: Group, cutoff: Cutoff | None) -> Chain:
    """State by state, unless the group is large and its states can be counted out."""
    if not countable(group) or counted_size(group) * len(group.units) < 2000:
        return chain_of(explore(group, cutoff))
    if cutoff is not None and counted_size(group) > 20_000:
        with suppress(TooLarge):  # the states without shortfall may be few
            return chain_of(explore(group, cutoff, most_states=3000 if counted_size(group) < 3e6 else MOST_STATES))
    return counted_chain(group, cutoff)


class ChainMotion(Motion):
    def __init__(
        self, chain: Chain, mover: Callable[[Chain], Mover] = Uniformised, *, exact: bool = True, still: bool = False
    ) -> None:
        self.chain, self.layout, self._new_mover, self.exact, self._still = chain, chain.layout, mover, exact, still

    @cached_property
    def _mover(self) -> Mover:
        return self._new_mover(self.chain)

    @cached_property
    def _jumps(self) -> dict[frozenset[Timer], Matrix]:
        """The stochastic matrix of each kind of date. A state that no arc leaves stays."""
        jumps, size = {}, self.chain.size
        for due, arcs in self.chain.jumps.items():
            stays = np.setdiff1d(np.arange(size), arcs.source)
            weights = np.r_[arcs.weight, np.ones(len(stays))]
            jumps[due] = matrix(np.r_[arcs.source, stays], np.r_[arcs.target, stays], weights, (size, size))
        return jumps

    def corners(self, horizon: float) -> list[float]:
        bends = [age for law, _ in self.chain.calendar for age in law.breaks if age <= horizon]
        return [date for date, _ in self.chain.timetable.dates(horizon) if date > 0] + bends

    @property
    def quickest(self) -> float:
        arcs = self.chain.arcs
        spans = [float(law.age_at(1e-9)) for law, _ in self.chain.calendar]
        spans += [1 / np.bincount(arcs.source, arcs.weight).max()] if len(arcs.source) and not self._still else []
        return min(spans, default=math.inf)

    def follow(self, times: Floats, gauges: Gauges) -> Readings:
        chain = self.chain
        if self._still:
            return constant(chain.start @ chain.read(gauges), times)
        now, total, jump = (np.zeros((len(times), gauges.states.shape[1])) for _ in range(3))
        leaps = {due: arcs.read(chain.size, gauges.edges) for due, arcs in chain.jumps.items()}
        dates = [(date, due) for date, due in chain.timetable.dates(times[-1]) if date > 0]
        p, begin, done, so_far = chain.start, 0.0, 0, np.zeros(now.shape[1])
        for date, due in dates:
            reached = int(np.searchsorted(times, date * (1 - TIE)))
            readings, integrals, p = self._mover.advance(p, begin, np.append(times[done:reached], date), gauges)
            now[done:reached], total[done:reached] = readings[:-1], so_far + integrals[:-1]
            so_far = so_far + integrals[-1]
            if due in leaps:
                jump[reached : np.searchsorted(times, date * (1 + TIE), side="right")] = leap = p @ leaps[due]
                p, so_far = p @ self._jumps[due], so_far + leap
            begin, done = date, reached
        now[done:], integrals, _ = self._mover.advance(p, begin, times[done:], gauges)
        total[done:] = so_far + integrals
        return Readings(now, total, jump)

    def steady(self) -> Motion:
        chain = self.chain
        if not chain.timetable:
            start = self._mover.limit(chain.start)
            return ChainMotion(replace(chain.settled(), start=start), self._new_mover, exact=self.exact, still=True)
        period = chain.timetable.period
        start, cycle, _ = self._cycle(np.ones(self.layout.size, dtype=np.int64), Load((0.0,), (0,)), period)
        start = elimination.limit(_between(cycle[:-1, :-1]), start[:-1])
        under_way = replace(chain, start=start, timetable=chain.timetable.under_way())
        return ChainMotion(under_way, self._new_mover, exact=self.exact)

    def survive(self, levels: Ints, load: Load, times: Floats) -> Floats:
        stages = self._survival(levels, load, np.append(self.chain.start, 0), 0.0, times)
        return np.concatenate([alive for alive, _, _ in stages])

    def lifetime(self, levels: Ints, load: Load) -> float:
        periods = [self.chain.timetable.period] if self.chain.timetable else []
        periods += [load.step * len(load.values)] if load.step else []
        if not periods:
            up = levels[self.chain.mode] >= load.needs[0]
            return self._new_mover(self.chain.stopped(up)).lifetime(up, self.chain.start)
        start, cycle, (lead_in, per_cycle) = self._cycle(levels, load, units.common_period(periods))
        visits = elimination.time_up(_between(cycle), np.arange(len(start)) < self.chain.size, start)
        return math.inf if visits is None else float(lead_in + visits @ per_cycle)

    def _cycle(self, levels: Ints, load: Load, period: float) -> tuple[Floats, Floats, tuple[Floats, Floats]]:
        """The distribution as the cycles begin, the matrix of one cycle, and the times without shortfall."""
        if self.chain.calendar:
            raise NotApplicable("with a calendar hazard no two cycles of the schedule or the demand are alike")
        if self.chain.size > MOST_CYCLIC_STATES or not self._mover.exact:
            raise NotApplicable(f"a repeating cycle is solved for exact chains of up to {MOST_CYCLIC_STATES:,} states")
        begin = self.chain.timetable.lead_in(period)
        *_, (_, lead_in, start) = self._survival(levels, load, np.append(self.chain.start, 0), 0.0, np.array([begin]))
        *_, (_, spent, cycle) = self._survival(levels, load, np.eye(len(start)), begin, np.array([begin + period]))
        return start, cycle, (lead_in, spent)

    def _survival(
        self, levels: Ints, load: Load, p: Floats, begin: float, times: Floats
    ) -> Iterator[tuple[Floats, Floats, Floats]]:
        """For each stretch of one demand: the reliability at its times, the time survived so far, and then p.

        The last entry of p gathers whatever has fallen short.
        """
        chain, horizon = self.chain, float(times[-1])
        dates = {date: due for date, due in chain.timetable.dates(horizon) if date > begin * (1 + TIE)}
        distinct = np.unique(levels)
        band = np.searchsorted(distinct, load.needs)
        steps = [
            t for t in load_steps(load, horizon) if t > begin and band[load.step_at(t)] != band[load.step_at(t) - 1]
        ]
        cuts = merged(list(dates), steps)
        due_at = dict(zip(np.searchsorted(cuts, list(dates)).tolist(), dates.values(), strict=True))
        movers: dict[int, tuple[Flags, Mover, Gauges]] = {}
        done, survived = 0, np.zeros(p.shape[:-1])
        for number, cut in enumerate([*cuts, None]):
            key = band[load.step_at(begin)]
            if key not in movers:
                meets = levels >= load.needs[load.step_at(begin)]
                gauges = Gauges.on_states(meets[:, None] * 1.0, len(self.layout.source))
                movers[key] = meets[chain.mode], self._new_mover(chain.stopped(meets[chain.mode])), gauges
            up, mover, gauges = movers[key]
            p = _gathered(p[..., :-1], p[..., -1], up)
            reached = len(times) if cut is None else int(np.searchsorted(times, cut * (1 - TIE)))
            asked = times[done:reached] if cut is None else np.append(times[done:reached], cut)
            mass = p[..., :-1].sum(axis=-1, keepdims=True)
            shape = np.where(mass > 0, p[..., :-1] / np.where(mass > 0, mass, 1), 1 / chain.size)
            alive, spent, shape = mover.advance(shape, begin, asked, gauges)
            survived = survived + (spent[-1] * mass)[..., 0]
            p = _gathered(shape * mass, p[..., -1], up)
            if number in due_at and due_at[number] in self._jumps:
                p[..., :-1] = p[..., :-1] @ self._jumps[due_at[number]]
            yield (alive[: reached - done] * mass)[..., 0], survived, p
            begin, done = cut or 0.0, reached


def _gathered(p: Floats, fallen: Floats, up: Flags) -> Floats:
    return np.concatenate([p * up, (fallen + p @ (1.0 - up))[..., None]], axis=-1)


def _between(cycle: Floats) -> Floats:
    """A stochastic matrix as the rates of a chain with the same long run and the same visits."""
    return dense(cycle - np.diag(np.diag(cycle)))
