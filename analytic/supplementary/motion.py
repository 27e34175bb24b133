"""The supplementary-variable solver: which scheme answers what."""

import copy
import math
from functools import lru_cache

import numpy as np

from sojourn.analytic.groups import Group
from sojourn.analytic.motion import Gauges, Motion, Readings, constant
from sojourn.analytic.refinement import FIRST_JUDGED, TooFine
from sojourn.analytic.size import Cutoff
from sojourn.analytic.space import Space, explore
from sojourn.analytic.state import Age
from sojourn.analytic.supplementary import stepping
from sojourn.analytic.supplementary.ages import Ages
from sojourn.analytic.supplementary.balance import Balance
from sojourn.analytic.supplementary.basis import Basis
from sojourn.analytic.supplementary.equations import Equations
from sojourn.analytic.supplementary.families import MOST_AGES, require_small_families
from sojourn.analytic.supplementary.lattice import Lattice
from sojourn.analytic.supplementary.mesh import Mesh, mesh_for
from sojourn.analytic.supplementary.resolvent import Sweeps, factoring
from sojourn.model.arrays import Floats, Ints
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Load

MOST_UNKNOWNS = 300_000
_BALANCING = 3  # the work of a balance, in factorings

ages_of = lru_cache(maxsize=8)(Ages)
_lattice = lru_cache(maxsize=4)(Lattice)  # the levels of a refinement share their runs


def supplementary(
    level: int, group: Group, cutoff: Cutoff | None, *, element: bool = False, transient: bool = False
) -> "AgeMotion":
    """An `element` is read at any time and for its rates of flow, which only the mesh gives.

    The lattice, which takes any family, serves a schedule, and a `transient` question if a law has a corner.
    """
    on_lattice = any(c.first is not None or (transient and c.law.breaks) for _, c in group.named_clocks)
    if not on_lattice:
        require_small_families(group, cutoff)
    return AgeMotion(explore(group, cutoff, MOST_AGES), level, element)


def _require_solvable(cells: int, work: float) -> None:
    if work > stepping.MOST_WORK:
        raise TooFine(f"solving for {cells:,} cells of age is beyond its limit")


class AgeMotion(Motion):
    def __init__(self, space: Space, level: int, element: bool) -> None:
        self.layout, self.space, self.level, self.element = space, space, level, element
        self.ages = ages_of(space)
        self.settled: tuple[Equations, Floats] | None = None  # with the long-run moments, once `steady`
        self.cycling = False

    def bases(self, first: float = math.inf, last: float = math.inf, even: bool = False) -> dict[Age, Basis]:
        """Meshes fit for the times from `first` to `last`. A level is refused if no error estimate could follow it."""
        if self.level < FIRST_JUDGED and not even:
            self._meshes(FIRST_JUDGED, first, last, even)
        meshes = self._meshes(self.level, first, last, even)
        return {age: Basis(self.ages.races[age], mesh) for age, mesh in meshes.items()}

    def _meshes(self, level: int, first: float, last: float, even: bool) -> dict[Age, Mesh]:
        ages, meshes = self.ages, {}
        for age, race in ages.races.items():
            speeds = ages.speeds(age) or {1.0}
            shortest = min(first, ages.cut_short(age)) * min(speeds) / 2
            meshes[age] = mesh_for(race, level, shortest, last * max(speeds), even)
        size = work = 0
        for family in ages.families:
            held = [meshes[age].degrees for age in self.space.states[family[0]].ages]
            unknowns = len(family) * math.prod(sum(degrees) + len(degrees) for degrees in held)
            block = len(family) * math.prod(max(degrees) + 1 for degrees in held)
            size, work = size + unknowns, work + factoring(unknowns, block, inlets=0)
        if size > MOST_UNKNOWNS:
            raise TooFine(f"the ages need {size:,} cells, and its limit is {MOST_UNKNOWNS:,}")
        _require_solvable(size, work * (_BALANCING if last == math.inf else 1))
        return meshes

    def require_smooth(self, from_start: bool) -> None:
        if self.ages.may_tie(from_start):
            raise NotApplicable("two exact times can begin together and tie, which it follows for short spans only")

    @property
    def quickest(self) -> float:
        return math.inf if self.settled else self.ages.quickest / 4

    def corners(self, horizon: float) -> list[float]:
        return [] if self.settled else [b for race in self.ages.races.values() for b in race.breaks if b <= horizon]

    def follow(self, times: Floats, gauges: Gauges) -> Readings:
        if self.settled:
            equations, moments = self.settled
            return constant(moments @ equations.read(gauges), times)
        pieces = []
        if not self.element and (lattice := _lattice(self.ages, tuple(times.tolist()), self.cycling)).times:
            pieces.append(lattice.follow(gauges, self.level))
            times = times[len(lattice.times) :]
        if len(times):
            if self.ages.sharp:
                raise NotApplicable(
                    f"exact times make the probabilities jump, and it cannot follow them to time {times[-1]:g}"
                )
            if near := [bend for bend in self.ages.bends if ((times > bend / 2) & (times < 2 * bend)).any()]:
                raise NotApplicable(
                    f"the probabilities turn sharply at time {near[0]:g}, too sharply for its mesh of ages"
                )
            self.require_smooth(from_start=True)
            first, last = self._span(times)
            equations = Equations(self.ages, self.bases(first, last))
            pieces.append(self._step(equations, equations.start, times, gauges))
        return Readings(*map(np.concatenate, zip(*pieces, strict=True)))

    def _span(self, times: Floats) -> tuple[float, float]:
        last = float(times[-1]) or self.ages.quickest
        first = float(times[times > 0].min(initial=last))
        return (max(first, min(self.quickest, last / 100)) if self.element else first), last

    def _step(self, equations: Equations, start: Floats, times: Floats, gauges: Gauges) -> Readings:
        sweeps = Sweeps(equations)
        return stepping.follow(
            sweeps, start, stepping.steps_for(sweeps, *self._span(times), self.level), times, gauges
        ).readings

    def _balance(self, equations: Equations) -> Balance:
        sweeps = Sweeps(equations)
        _require_solvable(equations.cells.size, _BALANCING * sweeps.factoring)
        return Balance(sweeps)

    def steady(self) -> "AgeMotion":
        settled = copy.copy(self)
        if self.space.timetable:
            settled.cycling = True
            return settled
        self.require_smooth(from_start=False)
        equations = Equations(self.ages, self.bases(), final=True)
        balance = self._balance(equations)
        if balance.fates > 1 and any(clock.calendar for clock in self.space.rules.clocks.values()):
            raise NotApplicable("which fate the plant meets depends on a calendar hazard")
        settled.settled = equations, balance.limit()
        return settled

    def _stopped(self, levels: Ints, load: Load) -> tuple[Equations, Floats]:
        """The equations in which a shortfall leads nowhere, and their start."""
        up = levels >= load.needs[0]
        if self.settled:
            steady, moments = self.settled
            return Equations(self.ages, steady.bases, lambda edge: up[self.space.source[edge]], final=True), moments
        equations = Equations(self.ages, self.bases())
        return equations, equations.start

    def survive(self, levels: Ints, load: Load, times: Floats) -> Floats:
        if load.step is not None or self.cycling:
            raise NotApplicable("it does not give the reliability under a demand profile, or from within a cycle")
        up = (levels >= load.needs[0])[:, None] * 1.0
        gauges = Gauges.on_states(np.c_[up, 1 - up], len(self.space.source))
        if self.settled:
            return self._step(*self._stopped(levels, load), times, gauges).now[:, 0]
        alive, fallen = self.follow(times, gauges).now.T
        return np.asarray(np.where(fallen < 0.5, 1 - fallen, alive))

    def lifetime(self, levels: Ints, load: Load) -> float:
        if load.step is not None or self.space.timetable:
            raise NotApplicable("it does not give the MTTF under a demand profile or a schedule")
        self.require_smooth(from_start=not self.settled)
        equations, start = self._stopped(levels, load)
        up = levels >= load.needs[0]
        if equations.calendar and not self.settled:
            return self._outlived(equations, up.astype(float))
        return self._balance(equations).lifetime(up, start)

    def _outlived(self, equations: Equations, up: Floats) -> float:
        """With a calendar hazard, the integral of the reliability until nothing is left of it."""
        if self.ages.sharp:
            raise NotApplicable("it does not give the MTTF where exact times run beside a calendar hazard")
        gauges, sweeps = Gauges.on_states(up[:, None], len(self.space.source)), Sweeps(equations)
        first = min(law.mean for law, _, _ in equations.calendar)
        worn = min(float(law.age_at(20.0 + 3 * self.level)) for law, _, _ in equations.calendar)
        for horizon in worn * 4.0 ** np.arange(10):
            steps = stepping.steps_for(sweeps, first / 2, horizon, self.level)
            alive, lived, _ = stepping.follow(sweeps, equations.start, steps, np.array([horizon]), gauges).readings
            if abs(alive[0, 0]) * horizon <= 1e-6 / 10**self.level * lived[0, 0]:
                return float(lived[0, 0])
        raise NotApplicable("under its calendar hazard the plant may never fall short")
