"""Closed forms for identical two-state machines, in which only the number k that are down matters.

Of the n - k that work, r = min(active, n - k) run and the rest stand by, so failures come at the rate

    a[k] = rate (r (n / r)^exponent + idle_speed (n - k - r))

With exponential repair by c fitters they end at b[k] = min(k, c) / mean, and k is a birth-death chain:

    p[k + 1] / p[k] = a[k] / b[k + 1]        mean time from k to k + 1:  t[k] = (1 + b[k] t[k - 1]) / a[k]

For any other law of repair, see one_fitter.py. Either way the flows from k to k + 1 and back are both p[k] a[k].
"""

import math

import numpy as np

from sojourn.analytic import joint
from sojourn.analytic.account import Values
from sojourn.analytic.closed_form import one_fitter
from sojourn.analytic.groups import Group, independent_sets, whole
from sojourn.analytic.motion import Gauges, Layout, Motion, Readings, Still
from sojourn.analytic.refinement import Estimates, exact, refine
from sojourn.model.arrays import Floats, Ints
from sojourn.model.distributions import Distribution
from sojourn.model.errors import NotApplicable
from sojourn.model.measures import Family
from sojourn.model.plant import Graph, Load, Plant
from sojourn.model.question import Question
from sojourn.model.structure import Block

MOST_MACHINES = 3000
_LEVELS = 5


def are_joined(plant: Plant, part: Question) -> bool:
    """Whether the units must be solved together: they depend on each other, or a first shortfall is asked for."""
    return len(independent_sets(plant)) < len(plant.units) or bool(part.of_family(Family.PASSAGE))


def machines(plant: Plant, part: Question) -> Estimates:
    def at_level(level: int) -> Values:
        return joint.answer(plant, part, lambda *_: Machines(plant, part, level))

    return exact(at_level(0)) if Machines(plant, part, 0).exact else refine(at_level, 0.0, _LEVELS)


class Machines(Motion):
    """`level` is that of the quadrature, which only a non-exponential repair needs."""

    def __init__(self, plant: Plant, question: Question, level: int) -> None:
        group, graph, n = whole(plant), plant.units[0].graph, len(plant.units)
        _require_alike(plant, group)
        if "state_probability" in question.measures:
            raise NotApplicable("its formulas count the machines that are down, and do not say which they are")
        self.name, self.level = graph.name, level
        up, down, rate, self.repair = _two_states(graph)
        self.first = sum(unit.initial == down for unit in plant.units)
        self.fitters = group.crews[0].size if group.crews else n
        self.preemptive = any(crew.order == "preemptive" for crew in group.crews)
        self.exact = self.repair is None or self.repair.constant_rate is not None

        active, idle_speed = next(((standby.active, standby.idle_speed) for standby in group.standby), (n, 0.0))
        working = np.arange(n, 0, -1)
        running = np.minimum(working, active)
        load = (n / running) ** sum(shared.exponent for shared in group.load_sharing)
        self.failing: Floats = rate * (running * load + idle_speed * (working - running))

        k, unit = np.arange(n + 1), np.arange(n)
        modes = np.where(unit < k[:, None], np.int8(down), np.int8(up))
        costs = np.repeat([graph.entry_costs[down], graph.entry_costs[up]], n)
        idle = unit >= k[:, None] + active
        self.layout = Layout(group, modes, idle, np.r_[k[:-1], k[1:]], np.r_[k[1:], k[:-1]], costs)

    @property
    def _mending(self) -> Floats:
        """b[k], for k from 0 to n."""
        return np.minimum(np.arange(self.layout.size), self.fitters) / (self.repair.mean if self.repair else math.inf)

    def follow(self, times: Floats, gauges: Gauges) -> Readings:
        raise NotApplicable("machines that depend on each other have a closed form only in the long run")

    def survive(self, levels: Ints, load: Load, times: Floats) -> Floats:
        raise NotApplicable("several machines have a closed form for the MTTF, but not for the reliability")

    def steady(self) -> Motion:
        if self.repair is None:
            p = 1.0 * (np.arange(self.layout.size) == len(self.failing))
        elif self.exact:
            p = _birth_death(self.failing / self._mending[1:])
        elif self.fitters > 1 or self.preemptive:
            raise NotApplicable(
                f"the repair of {self.name} is not exponential, so the long run has a closed form only with one "
                "fitter who is never interrupted"
            )
        else:
            p = one_fitter.long_run(self.repair, self.failing, self.level)
        return Still(self.layout, p, np.tile(p[:-1] * self.failing, 2), self.exact)

    def lifetime(self, levels: Ints, load: Load) -> float:
        if load.step is not None:
            raise NotApplicable("the MTTF has a closed form only if the demand is constant")
        fatal = int((levels >= load.needs[0]).sum())  # the number down at the first shortfall
        if fatal == len(levels):
            return math.inf
        if fatal <= self.first:
            return 0.0
        if self.repair is None or self.exact or fatal == 1:
            climbs = [0.0]
            for a, b in zip(self.failing[:fatal].tolist(), self._mending.tolist(), strict=False):
                climbs.append((1 + b * climbs[-1]) / a)
            time = sum(climbs[1 + self.first :])
        elif fatal == 2:
            time = one_fitter.time_to_two_down(self.repair, self.failing, self.first, self.level)
        else:
            raise NotApplicable(
                f"the repair of {self.name} is not exponential, so the MTTF has a closed form only if two machines "
                "down are a shortfall"
            )
        if not math.isfinite(time):
            raise NotApplicable("the MTTF is beyond the range of a floating-point number")
        return time


def _birth_death(ratios: Floats) -> Floats:
    """Products of the ratios, outward from the likeliest state so that none overflows."""
    peak = int(np.append(0, np.cumsum(np.log(ratios))).argmax())
    weights = np.r_[np.cumprod(1 / ratios[:peak][::-1])[::-1], 1, np.cumprod(ratios[peak:])]
    return np.asarray(weights / weights.sum())


def _require_alike(plant: Plant, group: Group) -> None:
    n = len(plant.units)
    if len(plant.graphs) > 1:
        raise NotApplicable("dependencies and first shortfalls have closed forms only for the copies of one component")
    if n > MOST_MACHINES:
        raise NotApplicable(f"its formulas take up to {MOST_MACHINES:,} machines")
    block = plant.structure
    while len(block.parts) == 1 and isinstance(block.parts[0], Block):
        block = block.parts[0]
    if len(block.parts) != n or set(block.parts) != set(range(n)):
        raise NotApplicable("its formulas need a structure of one operator that names each machine once")
    if group.shocks:
        raise NotApplicable("its formulas have no common-cause shocks")
    if any(len(tie.members) < n for ties in (group.crews, group.standby, group.load_sharing) for tie in ties):
        raise NotApplicable("its formulas need each crew, standby group and shared load to take in all the machines")
    if any(standby.start_failure for standby in group.standby):
        raise NotApplicable("its formulas have no failures to start")


def _two_states(graph: Graph) -> tuple[int, int, float, Distribution | None]:
    """The state that works, the one that does not, the rate of failure and the law of repair."""
    unfit = NotApplicable(f"its formulas need machines that only fail and are repaired, and {graph.name} is not one")
    if len(graph.states) != 2 or graph.capacities.count(0) != 1:
        raise unfit
    down = graph.capacities.index(0)
    laws: dict[str, Distribution] = {}
    for state, kind in ((1 - down, "failure"), (down, "repair")):
        for index, move in graph.moves[state].items():
            clock = graph.clocks[index]
            if kind in laws or clock.kind != kind or move.targets != ((1 - state, 1.0),):
                raise unfit
            if clock.calendar:
                raise NotApplicable(f"no closed form is known when {clock.name!r} of {graph.name} follows the calendar")
            if clock.law.cdf(0.0):
                raise NotApplicable(f"{clock.name!r} of {graph.name} may take no time, which its formulas do not allow")
            laws[kind] = clock.law
    if "failure" not in laws or (rate := laws["failure"].constant_rate) is None:
        raise NotApplicable(f"its formulas for several machines need an exponential life, and {graph.name} has none")
    return 1 - down, down, rate, laws.get("repair")
