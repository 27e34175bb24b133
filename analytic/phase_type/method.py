"""The phase-type method: expand the ages into phases, solve the Markov chain, and raise the order of any fit."""

import math
from functools import cached_property, lru_cache

import numpy as np

from sojourn.analytic import joint
from sojourn.analytic.account import Values
from sojourn.analytic.groups import Group, whole
from sojourn.analytic.markov.motion import ChainMotion
from sojourn.analytic.motion import Motion
from sojourn.analytic.phase_type import blur, fits, scope, work
from sojourn.analytic.phase_type.expansion import Expansion
from sojourn.analytic.phase_type.extrapolation import DEGREE, FEWEST, ORDERS, judge
from sojourn.analytic.refinement import Estimate, Estimates, TooFine, allowed, exact
from sojourn.analytic.size import Cutoff
from sojourn.analytic.space import Crowded, Room, explore
from sojourn.model.arrays import Floats
from sojourn.model.distributions import Distribution
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Plant
from sojourn.model.question import Ask, Question

_ANY_NUMBER = 10**9
_NEIGHBOURS = (1.0, 0.75, 0.875, 1.125, 1.25)
_NO_NEIGHBOURS = 2.0  # the factor on a long-run error, whose changes no other time can show to be small by chance
_ON_DATES = 2.0  # and again if dates meet the blurred ages, which converges less evenly
_SHARP_ENOUGH = 16  # lower orders smear a corner over the dates of a cycle, and can agree with each other while wrong


def approximated(plant: Plant) -> list[str]:
    """The clocks whose laws no phases represent exactly."""
    clocks = whole(plant).named_clocks
    return [name for name, clock in clocks if clock.first is None and not fits.is_exact(clock.law)]


def phase_type(plant: Plant, part: Question, tolerance: float) -> Estimates:
    scope.require_plain_ages(whole(plant))
    problem = _Problem(plant, part)
    if all(map(fits.is_exact, problem.expansion.laws)):
        return exact(problem.solve(part, 1))
    problem.require_room(problem.least_order)
    history: list[Values] = []
    estimates: Estimates = {}
    for order in ORDERS:
        try:
            history.append(problem.solve(problem.probes, order, work.budget(order) if estimates else work.MOST))
        except NotApplicable:  # whatever a lower order could do, a higher one refuses only for its size
            if not estimates:
                raise
            break
        if order >= problem.least_order:
            estimates = problem.estimates(history)
            if all(error <= allowed(ask, value, tolerance) for ask, (value, error) in estimates.items()):
                break
    return estimates


@lru_cache(maxsize=256)
def _fewest_phases(law: Distribution) -> int:
    return fits.size(law, ORDERS[FEWEST - 1])


class _Problem:
    """One part of a question, to be solved at any order."""

    def __init__(self, plant: Plant, part: Question) -> None:
        self.plant, self.part = plant, part
        self.most_states = work.most_states(plant, part)
        self.transient = not (part.long_run or plant.steady_start)
        self.horizon = (self.transient and part.finite_times[-1]) or math.inf
        self.probes = Question(tuple(dict.fromkeys(near for ask in part for near in self._around(ask))))

    def _around(self, ask: Ask) -> list[Ask]:
        """The ask and its neighbours in time. A curve's changes pass through zero where its error does not."""
        return [ask._replace(time=ask.time * share) for share in _NEIGHBOURS]

    @cached_property
    def expansion(self) -> Expansion:
        plant, cutoff, room = self.plant, Cutoff.of(self.plant, self.part), Room(_fewest_phases, self.most_states)
        try:
            space = explore(whole(plant), cutoff, _ANY_NUMBER, ties=False, room=room)
        except Crowded as crowded:
            raise self._too_many(crowded.size, "at least ") from None
        scope.require_plain_paces(space)
        scope.require_no_ties(space, from_start=self.transient or plant.period is not None)
        if not self.part.long_run:
            scope.require_no_corners(space, from_start=self.transient)
        return Expansion(space)

    @property
    def least_order(self) -> int:
        """The first order whose error is believed."""
        dated = self.part.long_run and self.plant.period is not None
        return _SHARP_ENOUGH if dated and any(law.breaks for law in self.expansion.laws) else ORDERS[FEWEST - 1]

    def require_room(self, order: int) -> None:
        if (size := self.expansion.size([fits.size(law, order) for law in self.expansion.laws])) > self.most_states:
            raise self._too_many(size)

    def _too_many(self, size: int, least: str = "") -> TooFine:
        shown, most = f"{least}{size:,}" if size < 1e12 else "over a trillion", self.most_states
        return TooFine(f"the phases make a chain of {shown} states, and its limit for these measures is {most:,}")

    def solve(self, question: Question, order: int, budget: float = math.inf) -> Values:
        self.require_room(order)
        chain = self.expansion.chain([fits.fit(law, order, self.horizon) for law in self.expansion.laws])
        if work.count(self.plant, question, chain) > budget:
            raise TooFine(f"a chain of {chain.size:,} states is too large and too stiff at once")

        def solver(group: Group, cutoff: Cutoff | None) -> Motion:
            return ChainMotion(chain)

        return joint.answer(self.plant, question, solver)

    def estimates(self, history: list[Values]) -> Estimates:
        asks = list(history[-1])
        table = np.array([[values[ask] for ask in asks] for values in history])
        if np.isnan(table).any():
            raise NotApplicable("its equations could not be solved in floating point")
        values, errors = self._judged(asks, table)
        value, error = (dict(zip(asks, column.tolist(), strict=True)) for column in (values, errors))
        wanted = set(self.part)
        return {
            ask: Estimate(value[ask], max(error[near] for near in self._around(ask)))
            for ask in asks
            if ask in wanted or ask._replace(of=None) in wanted
        }

    def _judged(self, asks: list[Ask], table: Floats) -> tuple[Floats, Floats]:
        laws, probability = self.expansion.laws, np.array([ask.kind.probability for ask in asks])
        # A corner in a law shows in a measure when it meets another exact time: one asked for, a date, or a corner.
        dated = not self.part.long_run or self.plant.period is not None
        smooth = sum(bool(law.breaks) for law in laws) <= (0 if dated else 1)
        if self.part.long_run:  # a rough law's values scatter by 1 / n^2, which a higher degree would magnify
            rough = any(fits.is_rough(part) for law in laws for part in fits.fitted_parts(law))
            values, errors = judge(table, probability, smooth, 1 if rough else DEGREE)
            return values, errors * _NO_NEIGHBOURS * (_ON_DATES if dated else 1)
        values, errors = judge(table, probability, smooth)
        tried = ORDERS[: len(table)], self.horizon, np.array([ask.time for ask in asks])
        scale = abs(np.where(probability, np.minimum(values, 1 - values), values))
        errors = errors * blur.early_doubt(laws, *tried) + scale * blur.late_doubt(laws, *tried)
        if self.transient:
            ripples, tails = blur.from_the_start(self.expansion, *tried)
            errors += scale * ripples + probability * tails
        return values, errors
