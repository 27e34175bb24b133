"""Which solver answers a part of a question, and what to advise if none does."""

import math

import numpy as np

from sojourn.analytic.groups import independent_sets
from sojourn.analytic.long_run import require_long_run
from sojourn.analytic.refinement import Estimates
from sojourn.analytic.solvers import SOLVERS
from sojourn.analytic.space import glancing
from sojourn.model.errors import NotApplicable
from sojourn.model.measures import Family
from sojourn.model.plant import Plant
from sojourn.model.question import Question

_MOST_GENERAL = ("supplementary", "phase-type")
_OUT_OF_RANGE = "its rates and times span more than the range of a floating-point number"


def ranking(plant: Plant) -> list[str]:
    """The methods, the best for this plant first."""
    split = len(independent_sets(plant)) > 1
    return sorted(SOLVERS, key=lambda name: (not split) if name == "ugf" else 0.5)


def by_method(plant: Plant, part: Question, method: str, tolerance: float) -> Estimates:
    if plant.steady_start or (part.long_run and not part.of_family(Family.PASSAGE)):
        require_long_run(plant)
    try:
        with np.errstate(over="ignore", invalid="ignore"):  # what is not a number is refused below
            estimates = SOLVERS[method](plant, part, tolerance)
    except OverflowError:
        raise NotApplicable(_OUT_OF_RANGE) from None
    except RuntimeError as error:
        if "singular" not in str(error):  # SuperLU has no error of its own
            raise
        raise NotApplicable(_OUT_OF_RANGE) from None
    if any(math.isnan(value) or math.isnan(error) for value, error in estimates.values()):
        raise NotApplicable(_OUT_OF_RANGE)
    return estimates


def first_that_applies(plant: Plant, part: Question, method: str, tolerance: float) -> tuple[str, Estimates]:
    reasons: dict[str, list[str]] = {}
    for name in ranking(plant) if method == "auto" else [method]:
        try:
            return name, by_method(plant, part, name, tolerance)
        except NotApplicable as refusal:
            reasons.setdefault(str(refusal), []).append(name)
    if method != "auto":
        raise NotApplicable(f"{method} does not apply: {next(iter(reasons))}")
    # The narrower methods' reasons only say that the model is not of their kind.
    general: tuple[str, ...]
    general = ("markov",) if all(c.law.constant_rate or c.first is not None for c in plant.clocks) else _MOST_GENERAL
    general += ("ugf",) if len(independent_sets(plant)) > 1 and not part.of_family(Family.PASSAGE) else ()
    telling = {reason: [name for name in names if name in general] for reason, names in reasons.items()}
    said = "; ".join(f"{' and '.join(names)}: {reason}" for reason, names in telling.items() if names)
    raise NotApplicable(
        f"no solver applies: {next(iter(reasons))}" if len(reasons) == 1 else f"no solver applies ({said})"
    )


def advice(plant: Plant, part: Question, refused: str) -> str:
    """Name a method that does apply, having tried it on a little of the question."""
    if part.long_run and not part.of_family(Family.PASSAGE):
        try:
            require_long_run(plant)
        except NotApplicable as refusal:
            return "Ask for finite times" + (", or use simulate" if "in step" in str(refusal) else "")
    sample = part.where(lambda ask: ask.time == part.asks[-1].time)
    for name in ranking(plant) if refused != "auto" else ():
        try:
            with glancing():
                if name != refused and by_method(plant, sample, name, 0.1):
                    return f"Use the {name} method"
        except NotApplicable:
            continue
    return "Use simulate, which takes any model"
