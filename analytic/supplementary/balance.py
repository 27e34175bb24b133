"""The long run and the MTTF: the equations with no time derivative.

The flows through the inlets balance, u = u P. Each solve holds the busiest inlet fixed and finds the others as what
happens between two visits to it, so that no rare flow is found as a difference of common ones.
"""

import math

import numpy as np
from scipy import sparse

from sojourn.analytic.markov import elimination
from sojourn.analytic.motion import Matrix
from sojourn.analytic.supplementary.equations import Equations
from sojourn.analytic.supplementary.resolvent import Resolvent, Sweeps, factor
from sojourn.model.arrays import Flags, Floats, Ints


class Balance:
    def __init__(self, sweeps: Sweeps) -> None:
        self.equations: Equations = sweeps.equations
        space, ages = self.equations.space, self.equations.ages
        possible = np.unique(self.equations.flows.indices)
        edges = np.ones(len(possible)), (space.source[possible], space.target[possible])
        self.links = sparse.csr_array(edges, shape=(space.size, space.size))
        self.label, closed = elimination.closed_classes(self.links)
        self.closed = closed & elimination.reachable(self.links, space.start)
        self.fates = len(np.unique(self.label[self.closed]))
        # The least leak that lets a state which is never left be swept like any other.
        slowest = max([ages.quickest, *(clock.law.mean for clock in space.rules.clocks.values())])
        try:
            self.resolvent = Resolvent(sweeps, 1e-15 / slowest)
        except (RuntimeError, np.linalg.LinAlgError):
            self.resolvent = Resolvent(sweeps, 1e-13 / ages.quickest)

    def _by_state(self, moments: Floats) -> Floats:
        return np.bincount(self.equations.state, moments * self.equations.mass).astype(float)

    def limit(self) -> Floats:
        """The long-run moments: each closed class's own, weighted by the chance of ending in it."""
        equations, label, closed = self.equations, self.label, self.closed
        ending = closed * 1.0
        if self.fates > 1:
            passing = ~closed & elimination.reachable(self.links, equations.space.start)
            flows = self._time_in(passing, equations.start) @ equations.flows
            ending = equations.space.start + np.bincount(equations.space.target, flows, len(closed))
        moments = np.zeros(equations.cells.size)
        for some in np.unique(label[closed]):
            members = label == some
            inside = np.flatnonzero(members[equations.inlet_state])
            inflow = np.zeros(equations.inlets.size)
            if len(inside):
                inflow[inside] = self._excursions(inside, np.zeros(len(inside)))[1]
            own = self.resolvent.fill(inflow) if len(inside) else self.resolvent.sweep(equations.start)[0]
            own *= members[equations.state]
            moments += own * (ending[members].sum() / (own @ equations.mass))
        return np.asarray(moments / (moments @ equations.mass))

    def lifetime(self, up: Flags, start: Floats) -> float:
        """The mean time in the `up` states, of equations in which the others lead nowhere."""
        inside = up & elimination.reachable(self.links, np.maximum(self._by_state(start), 0))
        if elimination.closed_classes(self.links)[1][inside].any():
            return math.inf
        return float(self._time_in(inside, start) @ self.equations.mass)

    def _time_in(self, states: Flags, start: Floats) -> Floats:
        """The integral over all time of the moments in some states, which are left for good sooner or later."""
        equations, space, resolvent = self.equations, self.equations.space, self.resolvent
        within = states[equations.state]
        moments, arriving = resolvent.sweep(start * within)
        inside = np.flatnonzero(states[equations.inlet_state])
        if len(inside):
            first, cycle = np.zeros((2, equations.inlets.size))
            first[inside], cycle[inside], reach = self._excursions(inside, arriving[inside])
            each_cycle = resolvent.fill(cycle) * within
            escape = each_cycle @ equations.flows @ (1.0 - states[space.target])
            moments += resolvent.fill(first) + each_cycle * (reach / escape)
        return np.asarray(moments * within)

    def _excursions(self, inside: Ints, arriving: Floats) -> tuple[Floats, Floats, float]:
        """The flows before the busiest inlet is reached, those between two visits, and the chance to reach it."""
        returns: Matrix = self.resolvent.returns[inside][:, inside]
        mass, size = self.equations.inlet_mass[inside], len(inside)
        source = arriving + 1e-12 * mass if arriving.any() else mass
        busiest = int(np.argmax(factor((1 + 1e-9) * sparse.eye_array(size) - returns).solve(source) * mass))
        others = np.arange(size) != busiest
        first, cycle = np.zeros(size), 1.0 - others
        if others.any():
            solver = factor(sparse.eye_array(size - 1) - returns[others][:, others])
            first[others], cycle[others] = (
                solver.solve(arriving[others]),
                solver.solve(returns[[busiest]].toarray()[0, others]),
            )
        return first, cycle, float(arriving[busiest] + (first @ returns)[busiest])
