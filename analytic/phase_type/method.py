"""The phase-type method: expand the ages into phases, solve the Markov chain, and raise the order of any fit."""

import math
from functools import cached_property

import numpy as np

from sojourn.analytic import joint
from sojourn.analytic.account import Values
from sojourn.analytic.groups import Group, whole
from sojourn.analytic.markov.motion import ChainMotion
from sojourn.analytic.motion import Motion
from sojourn.analytic.phase_type import fits, scope, work
from sojourn.analytic.phase_type.blur import unseen
from sojourn.analytic.phase_type.expansion import Expansion
from sojourn.analytic.phase_type.extrapolation import FEWEST, ORDERS, judge
from sojourn.analytic.refinement import Estimate, Estimates, TooFine, allowed, exact
from sojourn.analytic.space import Cutoff, explore
from sojourn.model.errors import NotApplicable
from sojourn.model.measures import Family
from sojourn.model.plant import Plant
from sojourn.model.question import Question

_ANY_NUMBER = 10**9


def approximated(plant: Plant) -> list[str]:
    """The clocks whose laws no phases represent exactly."""
    clocks = whole(plant).named_clocks
    return [name for name, clock in clocks if clock.first is None and not fits.is_exact(clock.law)]


def phase_type(plant: Plant, part: Question, tolerance: float) -> Estimates:
    scope.require_plain_ages(whole(plant))
    problem = _Problem(plant, part)
    if all(map(fits.is_exact, problem.expansion.laws)):
        return exact(problem.solve(1, math.inf))
    problem.require_room(ORDERS[FEWEST - 1])
    history: list[Values] = []
    estimates: Estimates = {}
    for order in ORDERS:
        try:
            history.append(problem.solve(order, work.budget(order) if estimates else math.inf))
        except NotApplicable:  # whatever a lower order could do, a higher one refuses only for its size
            if not estimates:
                raise
            break
        if len(history) >= FEWEST:
            estimates = problem.estimates(history)
            if all(error <= allowed(ask, value, tolerance) for ask, (value, error) in estimates.items()):
                break
    return estimates


class _Problem:
    """One part of a question, to be solved at any order."""

    def __init__(self, plant: Plant, part: Question) -> None:
        self.plant, self.part = plant, part
        self.passage = bool(part.of_family(Family.PASSAGE))
        self.transient = not (part.long_run or plant.steady_start)
        self.horizon = (self.transient and part.finite_times[-1]) or math.inf

    @cached_property
    def expansion(self) -> Expansion:
        plant = self.plant
        cut = self.passage and not plant.steady_start
        cutoff = Cutoff(plant.structure, min(plant.demand.needs)) if cut else None
        space = explore(whole(plant), cutoff, _ANY_NUMBER, ties=False)
        scope.require_plain_paces(space)
        scope.require_no_ties(space, timed=self.transient or plant.period is not None)
        return Expansion(space)

    def require_room(self, order: int) -> None:
        size = self.expansion.size([fits.size(law, order) for law in self.expansion.laws])
        if size > (most := work.most_states(self.plant, self.part)):
            shown = f"{size:,}" if size < 1e12 else "over a trillion"
            raise TooFine(f"the phases make a chain of {shown} states, and its limit for these measures is {most:,}")

    def solve(self, order: int, budget: float) -> Values:
        self.require_room(order)
        chain = self.expansion.chain([fits.fit(law, order, self.horizon) for law in self.expansion.laws])
        if work.count(self.plant, self.part, chain) > budget:
            raise TooFine(f"a chain of {chain.size:,} states would take too long")

        def solver(group: Group, cutoff: Cutoff | None) -> Motion:
            return ChainMotion(chain)

        return joint.answer(self.plant, self.part, solver)

    def estimates(self, history: list[Values]) -> Estimates:
        asks = list(history[-1])
        table = np.array([[values[ask] for ask in asks] for values in history])
        if np.isnan(table).any():
            raise NotApplicable("its equations could not be solved in floating point")
        values, errors = judge(table, [ask.kind.probability for ask in asks])
        if self.transient:
            errors += unseen(self.expansion, ORDERS[: len(history)], self.horizon, asks, values)
        return dict(zip(asks, map(Estimate, values.tolist(), errors.tolist()), strict=True))
