"""The forward equations on a mesh of ages, as the linear system  m' = m (A + E B).

A holds what happens while the ages go on: ageing, losses, and exponential moves that keep them all. It only ever
carries probability to older cells. E gathers whatever ends or begins an age into *inlets*, each a flow into one state
as a function of the age that is kept, and B lets that flow in at age zero.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sojourn.analytic.markov.chain import timed_edges
from sojourn.analytic.motion import Gauges, Matrix
from sojourn.analytic.state import Age
from sojourn.analytic.supplementary.ages import Ages
from sojourn.analytic.supplementary.basis import Basis
from sojourn.analytic.supplementary.cells import Cells, Entries, assembled, product
from sojourn.model.arrays import Floats, Ints
from sojourn.model.distributions import Distribution


class Terms(NamedTuple):
    ageing: Matrix  # A
    gathering: Matrix  # E
    flows: Matrix  # [unknown, edge]


class Equations:
    """`allowed(edge)` says which edges lead anywhere; what takes another is lost. `final` ends calendar effects."""

    def __init__(
        self, ages: Ages, bases: dict[Age, Basis], allowed: Callable[[int], bool] | None = None, final: bool = False
    ) -> None:
        self.ages, self.bases, space = ages, bases, ages.space
        self.space, sizes = space, {age: basis.size for age, basis in bases.items()}
        self.cells = Cells((state.ages for state in space.states), sizes)
        self.state = self.cells.owner
        self._inlet: dict[tuple[int, tuple[Age, ...]], int] = {}
        self._carried = set(ages.carrying)
        edges = [edge for edge in range(len(space.source)) if len(ages.fired(edge)) < 2]
        for edge in edges:
            if edge not in self._carried:
                kept = tuple(sorted(age for age, _ in space.kept[edge]))
                self._inlet.setdefault((int(space.target[edge]), kept), len(self._inlet))
        self.inlets = Cells((kept for _, kept in self._inlet), sizes)
        self.inlet_state = np.array([state for state, _ in self._inlet], dtype=np.int64)[self.inlets.owner]
        self.mass, self.inlet_mass = self._masses(self.cells), self._masses(self.inlets)
        self.letting_in = assembled(
            [self._entering((self.inlets, inlet), state) for (state, _), inlet in self._inlet.items()],
            (self.inlets.size, self.cells.size),
        )
        first = Cells([()], sizes)
        begun = [
            self._entering((first, 0), state, space.start[state]) for state in np.flatnonzero(space.start).tolist()
        ]
        self.start: Floats = assembled(begun, (1, self.cells.size)).toarray()[0]

        calendar, _ = timed_edges(space)
        rates = {edge: float(space.rate[edge]) for edge in edges if space.rate[edge] or ages.fired(edge)}
        self._allowed = allowed or (lambda _: True)
        self.calendar: list[tuple[Distribution, Matrix, Matrix]] = []
        for law, weights in calendar.items():
            if final:
                rates |= {edge: weight * (law.final_rate or (0, 0))[1] for edge, weight in weights.items()}
            else:
                terms = self._terms(weights, [])
                self.calendar.append((law, terms.ageing + terms.gathering @ self.letting_in, terms.flows))
        self.ageing, self.gathering, self.flows = self._terms(rates, self._transport())

    def _masses(self, cells: Cells) -> Floats:
        """1 for each unknown that is a probability, and 0 for a higher moment."""
        masses = [np.zeros(0)]
        for some in cells.ages:
            masses.append(np.ones(1))
            for age in some:
                masses[-1] = np.kron(masses[-1], self.bases[age].mass)
        return np.concatenate(masses)

    def _entering(self, inlet: tuple[Cells, int], state: int, weight: float = 1.0) -> Entries:
        kept = inlet[0].ages[inlet[1]]
        bases = {age: self.bases[age] for age in self.cells.ages[state]}
        factors = {age: basis.identity if age in kept else basis.birth for age, basis in bases.items()}
        return product(inlet, (self.cells, state), factors, weight)

    def _within(self, source: int, target: int, weight: float, changed: dict[Age, Entries]) -> Entries:
        factors = {age: self.bases[age].identity for age in self.cells.ages[source]} | changed
        return product((self.cells, source), (self.cells, target), factors, weight)

    def _transport(self) -> list[Entries]:
        return [
            self._within(state, state, speed, {age: self.bases[age].transport(self.ages.factors(state, age))})
            for state, some in enumerate(self.cells.ages)
            for age in some
            if (speed := self.ages.speed(state, age))
        ]

    def _terms(self, rates: dict[int, float], ageing: list[Entries]) -> Terms:
        """The terms of some edges: exponential ones at their rates, and those on which an age runs out."""
        space, size = self.space, self.cells.size
        gathering, flows, losses = [], [], defaultdict[int, float](float)
        for edge, rate in rates.items():
            source, target, kept = int(space.source[edge]), int(space.target[edge]), dict(space.kept[edge])
            losses[source] += rate
            if not self._allowed(edge):
                continue
            if edge in self._carried:
                ageing.append(moved := self._within(source, target, rate, {}))
                masses = self.mass
            else:
                factors = {age: self.bases[age].keeping(kept.get(age, 0)) for age in self.cells.ages[source]}
                for age in self.ages.fired(edge):
                    due = tuple(timer in space.due[edge] for timer in age)
                    factors[age] = self.bases[age].firing(due, self.ages.factors(source, age), kept.get(age, 0))
                    rate = space.chance[edge] * self.ages.speed(source, age)
                inlet = self._inlet[target, tuple(sorted(kept))]
                gathering.append(moved := product((self.cells, source), (self.inlets, inlet), factors, rate))
                masses = self.inlet_mass
            counted = masses[moved.columns] > 0
            flows.append(Entries(moved.rows[counted], np.full(counted.sum(), edge), moved.values[counted]))
        ageing += [self._within(state, state, -loss, {}) for state, loss in losses.items()]
        shapes = (size, size), (size, self.inlets.size), (size, len(space.source))
        return Terms(*map(assembled, (ageing, gathering, flows), shapes))

    def read(self, gauges: Gauges) -> Matrix:
        """The gauges on the unknowns, calendar edges aside."""
        on_states, on_edges = (sparse.csr_array(part) for part in gauges)
        return sparse.diags_array(self.mass) @ on_states[self.state] + self.flows @ on_edges

    def sweeps(self) -> list[tuple[Ints, Ints]]:
        """The unknowns of each family, from the youngest cells on, and how many each cell has."""
        found = []
        for states in self.ages.families:
            cell = np.zeros(1, dtype=np.int64)
            for age in self.cells.ages[states[0]]:
                cell = (cell[:, None] * self.bases[age].size + self.bases[age].cell).ravel()
            unknowns = (self.cells.offsets[states][:, None] + np.arange(len(cell))).ravel()
            order = np.argsort(np.tile(cell, len(states)), kind="stable")
            found.append((unknowns[order], len(states) * np.unique(cell, return_counts=True)[1]))
        return found
