"""Each method, as a function from one part of a question to values with their errors."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from sojourn.analytic import joint
from sojourn.analytic.closed_form.element import Element
from sojourn.analytic.groups import Group
from sojourn.analytic.markov.motion import markov
from sojourn.analytic.motion import Motion
from sojourn.analytic.refinement import ROUNDING, Estimate, Estimates, exact, refine
from sojourn.analytic.ugf.composition import Composition
from sojourn.model.plant import Plant
from sojourn.model.question import Question

Method: TypeAlias = Callable[[Plant, Question, float], Estimates]


def by_markov(plant: Plant, part: Question, tolerance: float) -> Estimates:
    return exact(joint.answer(plant, part, markov))


def by_ode(plant: Plant, part: Question, tolerance: float) -> Estimates:
    from sojourn.analytic.ode import STEP_TOLERANCES, ode

    estimates = refine(
        lambda level: joint.answer(plant, part, partial(ode, level)), min(tolerance, 1e-8), len(STEP_TOLERANCES)
    )
    return {ask: Estimate(value, error + 1e-26 * (error > 0)) for ask, (value, error) in estimates.items()}


def by_closed_form(plant: Plant, part: Question, tolerance: float) -> Estimates:
    if len(plant.units) == 1:
        return exact(joint.answer(plant, part, lambda group, _: Element(group)))
    return _composed(plant, part, tolerance, lambda _, group: Element(group))


def by_ugf(plant: Plant, part: Question, tolerance: float) -> Estimates:
    def element(level: int, group: Group) -> Motion:
        return markov(group, None)

    return _composed(plant, part, tolerance, element)


def _composed(plant: Plant, part: Question, tolerance: float, element: Callable[[int, Group], Motion]) -> Estimates:
    first = Composition(plant, part, partial(element, 0), 0)
    if first.exact:
        return exact(first.values())
    if all(motion.exact for motion in first.motions):
        tolerance = min(tolerance, ROUNDING)
    return refine(
        lambda level: (Composition(plant, part, partial(element, level), level) if level else first).values(),
        tolerance,
        levels=8,
    )


SOLVERS: dict[str, Method] = {
    "markov": by_markov,
    "closed-form": by_closed_form,
    "ugf": by_ugf,
    "ode": by_ode,
}
