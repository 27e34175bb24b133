"""Run the studies: every solution, simulation and figure as a job, and then the verdicts."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from sojourn import sim
from sojourn.model.description import Model
from sojourn.model.errors import ModelError, NotApplicable
from sojourn.model.progress import Progress, silent
from sojourn.model.published import Published
from sojourn.model.question import Times
from sojourn.model.results import Row, Run
from sojourn.sim.compiled.engine import prepare
from sojourn.validation import bundled, printed
from sojourn.validation.cases import Evidence, reseeded, simulate_case, solve_case
from sojourn.validation.curves import draw
from sojourn.validation.findings import findings_of
from sojourn.validation.jobs import run_all
from sojourn.validation.records import Validation
from sojourn.validation.studies import STUDIES
from sojourn.validation.study import Study, study_of
from sojourn.validation.verdicts import Judge

DEFAULT_SEED = 0
BUDGET_SHARE = 0.5
"""Each simulation may spend this share of what `simulate` would."""


def validate(
    subjects: Sequence[Model | str] = (),
    *,
    times: Times | None = None,
    measures: str | Iterable[str] | None = None,
    seed: int | None = None,
    precision: float = 0.05,
    workers: int | None = None,
    figures: bool = False,
    progress: Progress = silent,
) -> Validation:
    """Validate models, or bundled studies by name. With no subject, all the bundled studies."""
    began = time.perf_counter()
    settings = sim.Settings(precision=precision, seed=DEFAULT_SEED if seed is None else seed, budget_share=BUDGET_SHARE)
    workers = min(os.cpu_count() or 1, 8) if workers is None else workers
    if workers < 1:
        raise ModelError(f"expected 1 or more, not {workers}", "workers")
    measures = measures if measures is None or isinstance(measures, str) else list(measures)
    studies = [_study(subject, times, measures) for subject in subjects or STUDIES]
    jobs = {key: job for number, study in enumerate(studies) for key, job in _jobs(number, study, settings, figures)}
    # One worker compiles the engine while the others solve, and the simulations come after both.
    queue = {(-1, "compile", 0): prepare} | dict(sorted(jobs.items(), key=lambda job: job[0][1] != "solved"))
    done = run_all(queue, workers, progress)
    for number, kind, index in jobs:
        if kind == "solved":
            done[number, "case", index] = done.pop((number, kind, index)).joined(done.pop((number, "simulated", index)))

    evidence = [found for found in done.values() if isinstance(found, Evidence)]
    sampled = sum(bool(row.sampling) for found in evidence for row, other in found.pairs() if other)
    judge = Judge(precision, sampled + sum(isinstance(found, Row) and bool(found.sampling) for found in done.values()))
    findings = tuple(
        findings_of(study, judge, {key[1:]: found for key, found in done.items() if key[0] == number})
        for number, study in enumerate(studies)
    )
    runs = [run for found in evidence for run in found.runs]
    run = Run(
        seed=settings.seed,
        replications=sum(run.replications or 0 for run in runs),
        events=sum(run.events or 0 for run in runs),
        seconds=time.perf_counter() - began,
    )
    return Validation(findings, run, precision)


def _study(subject: Model | str, times: Times | None, measures: str | Iterable[str] | None) -> Study:
    if isinstance(subject, Model):
        return study_of(subject, times, measures)
    own = replace(study_of(bundled.load(subject), times, measures), name=subject)
    if subject not in STUDIES:
        return own
    study = STUDIES[subject]()
    if times is None and measures is None:
        return study
    return replace(own, citation=study.citation, caveat=study.caveat)


def _jobs(
    number: int, study: Study, settings: sim.Settings, figures: bool
) -> Iterator[tuple[tuple[int, str, int], Callable[[], Any]]]:
    for index, case in enumerate(study.cases):
        yield (number, "solved", index), partial(solve_case, case)
        yield (
            (number, "simulated", index),
            partial(simulate_case, case, reseeded(settings, study.name, case.name, index)),
        )
    for index, (model, published) in enumerate(study.published):
        yield (number, "published", index), partial(_ours, model, published, reseeded(settings, index))
    for index, sketch in enumerate(study.sketches if figures else ()):
        yield (number, "figure", index), partial(draw, sketch, reseeded(settings, study.name, sketch.name))
    for index, listing in enumerate(study.listings if figures else ()):
        yield (number, "listing", index), listing


def _ours(model: Model, published: Published, settings: sim.Settings) -> Row | str:
    try:
        return printed.ours(model, published, settings)
    except NotApplicable as refusal:
        return f"no method gives this number: {refusal}"
