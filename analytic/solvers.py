"""Each method, as a function from one part of a question to values with their errors.

A method's own modules are imported when it is first tried.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeAlias

from sojourn.analytic import joint
from sojourn.analytic.groups import Group
from sojourn.analytic.markov.motion import markov
from sojourn.analytic.motion import Motion
from sojourn.analytic.refinement import ROUNDING, Estimate, Estimates, TooFine, exact, refine, scale_of
from sojourn.analytic.size import Cutoff
from sojourn.analytic.ugf.composition import Composition
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Plant
from sojourn.model.question import Question

Method: TypeAlias = Callable[[Plant, Question, float], Estimates]
LEVELS = 11


def by_markov(plant: Plant, part: Question, tolerance: float) -> Estimates:
    return exact(joint.answer(plant, part, markov))


def by_ode(plant: Plant, part: Question, tolerance: float) -> Estimates:
    from sojourn.analytic.ode import ode

    estimates = _refined(plant, part, min(tolerance, 1e-8), ode)
    return {ask: Estimate(value, error + 1e-26 * (error > 0)) for ask, (value, error) in estimates.items()}


def by_closed_form(plant: Plant, part: Question, tolerance: float) -> Estimates:
    from sojourn.analytic.closed_form.element import Element
    from sojourn.analytic.closed_form.machines import are_joined, machines

    if len(plant.units) == 1:
        return exact(joint.answer(plant, part, lambda group, _: Element(group)))
    if are_joined(plant, part):
        return machines(plant, part)
    return _composed(plant, part, tolerance, lambda _, group: Element(group))


def by_semi_markov(plant: Plant, part: Question, tolerance: float) -> Estimates:
    from sojourn.analytic.semi_markov.motion import semi_markov

    # Its meshes adapt, so three levels that are all far inside the tolerance may be equally wrong.
    return _floored(_refined(plant, part, tolerance, semi_markov), 0 if part.long_run else tolerance / 1000)


def by_supplementary(plant: Plant, part: Question, tolerance: float) -> Estimates:
    from sojourn.analytic.supplementary.motion import supplementary

    solver = partial(supplementary, transient=not (part.long_run or plant.steady_start))
    # The quadrature of a law is the same at every level, so refinement does not see that part of the error.
    return _floored(_refined(plant, part, tolerance, solver), 1e-9)


def by_phase_type(plant: Plant, part: Question, tolerance: float) -> Estimates:
    from sojourn.analytic.phase_type.method import phase_type

    return phase_type(plant, part, tolerance)


def by_ugf(plant: Plant, part: Question, tolerance: float) -> Estimates:
    return _composed(plant, part, tolerance, partial(_element, many=len(plant.graphs) > 20))


def _element(level: int, group: Group, many: bool) -> Motion:
    """One independent element, by the first solver whose class it is in. Among `many`, a formula saves time."""
    graph = group.units[0].graph
    if many and group.alone and len(graph.states) == 2 and all(clock.law.constant_rate for clock in graph.clocks):
        from sojourn.analytic.closed_form.element import Element

        return Element(group)
    with suppress(NotApplicable):
        return markov(group, None)
    if all(clock.calendar or clock.law.constant_rate for _, clock in group.named_clocks):
        from sojourn.analytic.ode import STEP_TOLERANCES, ode

        with suppress(NotApplicable):
            return ode(min(level, len(STEP_TOLERANCES) - 1), group, None)
    from sojourn.analytic.semi_markov.motion import semi_markov

    try:
        return semi_markov(level, group, None)
    except TooFine:
        raise
    except NotApplicable:
        from sojourn.analytic.supplementary.motion import supplementary

        return supplementary(level, group, None, element=True)


def _refined(
    plant: Plant, part: Question, tolerance: float, solver: Callable[[int, Group, Cutoff | None], Motion]
) -> Estimates:
    return refine(lambda level: joint.answer(plant, part, partial(solver, level)), tolerance, LEVELS)


def _floored(estimates: Estimates, floor: float) -> Estimates:
    """No relative error below `floor` is believed, unless the levels agree to rounding."""
    floored = {}
    for ask, (value, error) in estimates.items():
        rounding = 2 * ROUNDING * abs(value)
        least = floor * scale_of(ask, value) + rounding
        floored[ask] = Estimate(value, error if error <= rounding else max(error, least))
    return floored


def _composed(plant: Plant, part: Question, tolerance: float, element: Callable[[int, Group], Motion]) -> Estimates:
    first = Composition(plant, part, partial(element, 0), 0)
    if first.exact:
        return exact(first.values())
    if all(motion.exact for motion in first.motions):
        tolerance = min(tolerance, ROUNDING)
    return refine(
        lambda level: (Composition(plant, part, partial(element, level), level) if level else first).values(),
        tolerance,
        LEVELS,
    )


SOLVERS: dict[str, Method] = {
    "markov": by_markov,
    "closed-form": by_closed_form,
    "ugf": by_ugf,
    "ode": by_ode,
    "semi-markov": by_semi_markov,
    "supplementary": by_supplementary,
    "phase-type": by_phase_type,
}
