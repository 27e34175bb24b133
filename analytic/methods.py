"""Solving a question part by part, with the rows and the notes that result."""

import math
import time
from collections.abc import Iterator

from sojourn.analytic.choice import advice, first_that_applies
from sojourn.analytic.refinement import Estimates, allowed
from sojourn.analytic.solvers import SOLVERS
from sojourn.model.errors import ModelError, NotApplicable, unknown
from sojourn.model.measures import Family
from sojourn.model.plant import Plant
from sojourn.model.question import LONG_RUN, Ask, Question
from sojourn.model.results import Answer, Row, Run
from sojourn.model.words import listed

METHODS = ("auto", *SOLVERS)
FINITE_TOLERANCE, LONG_RUN_TOLERANCE = 1e-4, 1e-6


def solve(
    plant: Plant, question: Question, method: str = "auto", tolerance: float | None = None, *, advise: bool = True
) -> Answer:
    """Answer by the named method, or each part of the question by the best one that applies.

    With `advise`, a refusal takes the time to find a method that does apply.
    """
    method = method.strip().lower()
    if method not in METHODS:
        raise ModelError(unknown("method", method, METHODS), "method")
    if tolerance is not None and not 1e-14 <= tolerance < 1:
        raise ModelError(f"expected a relative error from 1e-14 to below 1, not {tolerance:g}", "tolerance")
    if spread := question.where(lambda ask: ask.kind.simulated_only).measures:
        raise NotApplicable(f"no solver gives {spread[0]}, as they find means and not their spread. Use simulate")
    began = time.perf_counter()
    rows: dict[tuple[str, float], list[Row]] = {}
    notes: list[str] = []
    left_out: dict[str, list[str]] = {}
    pending = list(parts(question))
    while pending:
        part = pending.pop(0)
        target = tolerance or (LONG_RUN_TOLERANCE if part.long_run else FINITE_TOLERANCE)
        try:
            used, estimates = first_that_applies(plant, part, method, target)
        except NotApplicable as refusal:
            plain, crossing = part.where(lambda ask: not ask.kind.crossing), part.where(lambda ask: ask.kind.crossing)
            if plain and crossing:
                pending[:0] = plain, crossing
            elif crossing and question.optional:
                left_out.setdefault(str(refusal), []).extend(part.measures)
            elif advise:
                raise NotApplicable(f"{refusal}. {advice(plant, part, method)}") from None
            else:
                raise
            continue
        for ask, (value, error) in estimates.items():
            rows.setdefault(ask[:2], []).append(_row(plant, ask, value, error, used))
        notes += _remarks(used, estimates, target)
        notes += _approximation(plant) if used == "phase-type" else []
    notes += [f"Left out {', '.join(measures)}: {reason}." for reason, measures in left_out.items()]
    ordered = (row for key in dict.fromkeys(ask[:2] for ask in question) for row in rows.get(key, ()))
    return Answer(tuple(ordered), Run(seconds=time.perf_counter() - began), tuple(dict.fromkeys(notes)))


def parts(question: Question) -> Iterator[Question]:
    """The pieces that are computed apart: finite times and the long run, with or without a first passage."""
    for passage in (False, True):
        for long_run in (False, True):
            asks = [a for a in question if (a.kind.family is Family.PASSAGE, a.time == LONG_RUN) == (passage, long_run)]
            if asks:
                yield Question(tuple(asks), question.optional)


def _row(plant: Plant, ask: Ask, value: float, error: float, method: str) -> Row:
    top = 1.0 if ask.kind.probability else ask.time if ask.measure == "downtime" else math.inf
    low, high = (value - error, value + error) if math.isfinite(value) else (value, value)
    value, low, high = (min(max(number, 0.0), top) + 0.0 for number in (value, low, high))
    return Row(ask.measure, ask.of, ask.time, plant.demand.constant, value, low, high, method)


def _remarks(method: str, estimates: Estimates, tolerance: float) -> Iterator[str]:
    missed = {ask: e for ask, e in estimates.items() if e.error > allowed(ask, e.value, tolerance)}
    if missed:
        worst = max(missed, key=lambda ask: missed[ask].error / max(allowed(ask, missed[ask].value, 1.0), 1e-300))
        when = "in the long run" if worst.time == LONG_RUN else f"at time {worst.time:g}"
        yield (
            f"{method} did not reach the tolerance of {tolerance:g} on {len(missed)} of {len(estimates)} values. "
            f"The worst is {worst.measure} {when}, with an error of "
            f"{missed[worst].error:.1e} on {max(missed[worst].value, 0):.3g}. Simulation may do better."
        )


def _approximation(plant: Plant) -> Iterator[str]:
    from sojourn.analytic.phase_type.method import approximated

    if names := approximated(plant):
        yield (
            f"phase-type is an approximation here: phases were fitted to the laws of {listed(names)}. The error is "
            "estimated by raising the order of the fit."
        )
