"""The verbs of Sojourn. The command line is a thin layer over them, and its flags are their keywords."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sojourn import subjects
from sojourn.blame import OptionError, blaming
from sojourn.model import limits
from sojourn.model.description import Model
from sojourn.model.errors import within
from sojourn.model.files import write_model
from sojourn.model.output import same_file
from sojourn.model.progress import Progress, silent
from sojourn.model.question import Question, Times, parse_times, pose
from sojourn.model.values import Count, checked
from sojourn.result import Result
from sojourn.subjects import Changes, Source, Start
from sojourn.validation import bundled

if TYPE_CHECKING:
    import pandas as pd

    from sojourn.sim.cluster import Scheduler
    from sojourn.verdicts import Validation


def load(source: str | os.PathLike[str]) -> Model:
    """The model in a TOML file, or the bundled model of that name."""
    return subjects.find(source)


def save(model: Model, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a model as TOML. A file that exists is left alone unless `overwrite` is true."""
    write_model(model, path, overwrite=overwrite)


def solve(
    model: Source,
    *,
    method: str = "auto",
    tolerance: float | None = None,
    times: Times | None = None,
    measures: str | Iterable[str] | None = None,
    demand: float | None = None,
    start: Start | None = None,
    repair: str | None = None,
    failure: str | None = None,
    set: Mapping[str, Any] | None = None,
) -> Result:
    """Compute `measures` at `times` (by default the long run) analytically.

    "auto" picks the best method that applies, and each row names its own. A method that does not apply raises
    `NotApplicable`. `demand`, `start`, `repair`, `failure` and `set` change the model first, as `vary` does.
    """
    changes = Changes(set, demand, start, failure, repair)
    changed, question, notes = _prepare(model, changes, times, measures)
    from sojourn import analytic

    with blaming(subjects.label(model), "method", "tolerance", "times", "measures"):
        answer = analytic.solve(changed.plant, question, method=method, tolerance=tolerance)
    return Result.of(answer, changed, notes, changes.remarks, simulated=False)


def age_densities(model: Source, time: float | str = "inf", *, points: int = 200) -> "pd.DataFrame":
    """The supplementary variables: the density P(x, t) of each age x in each state, at one time.

    The columns are state, clock, age, density, error and mass. A row with a `mass` is a point mass: the probability
    that the clock has run undisturbed since time 0. Where two ages are alive, each is given with the other summed out.
    """
    import pandas as pd

    from sojourn.analytic.supplementary import densities

    plant = subjects.find(model).plant
    with blaming(subjects.label(model), "time", "points"):
        with within("time"):
            instant = parse_times([time], plant.time_unit)[-1]
        with within("points"):
            limits.at_most(checked(Count, points), limits.DENSITY_POINTS, "points")
        found = densities.age_densities(plant, instant, int(points))
    rows = [(d.state, d.clock, *point, 0.0) for d in found for point in zip(d.ages, d.density, d.error, strict=True)]
    rows += [(d.state, d.clock, d.unbroken_age, 0.0, 0.0, d.unbroken) for d in found if d.unbroken]
    return pd.DataFrame(rows, columns=["state", "clock", "age", "density", "error", "mass"])


def simulate(
    model: Source,
    *,
    engine: str = "auto",
    replications: int | None = None,
    precision: float | None = None,
    seed: int | None = None,
    workers: int = 1,
    scheduler: "Scheduler | None" = None,
    client: "Scheduler | None" = None,
    budget: int | None = None,
    rare: bool | None = None,
    trace: str | os.PathLike[str] | None = None,
    progress: Progress = silent,
    times: Times | None = None,
    measures: str | Iterable[str] | None = None,
    demand: float | None = None,
    start: Start | None = None,
    repair: str | None = None,
    failure: str | None = None,
    set: Mapping[str, Any] | None = None,
) -> Result:
    """Estimate `measures` at `times` (by default the long run) by simulation, with 95% intervals.

    It runs `replications`, or until each half-width is within `precision` of its value or `budget` events are
    spent. A `seed` gives the same numbers for any count of `workers`, and on a `scheduler` (or `client`): a Dask
    client or its address. `rare` forces or forbids rare-event sampling. `trace` names a CSV file for every state
    change. The other keywords are those of `solve`. After Ctrl-C the result so far is returned, with `run.partial`.
    """
    changes = Changes(set, demand, start, failure, repair)
    changed, question, notes = _prepare(model, changes, times, measures, spread=True)
    log = None if trace is None else _trace_file(Path(trace), changed)
    from sojourn import sim
    from sojourn.sim.cluster import connected, either
    from sojourn.sim.interruption import Interrupted

    chosen = ("engine", "replications", "precision", "seed", "workers", "budget", "trace", "times", "measures")
    with blaming(subjects.label(model), *chosen, "rare", "scheduler"):
        limits.check_effort(replications, workers, budget)
        settings = sim.Settings(
            engine=engine,
            replications=replications,
            precision=precision,
            seed=seed,
            workers=workers,
            trace=log,
            budget=budget,
            rare=rare,
            in_full=True,
            scheduler=either(scheduler, client),
        )
        with connected(settings.scheduler) as cluster:
            try:
                answer = sim.simulate(changed.plant, question, replace(settings, scheduler=cluster), progress)
            except Interrupted as interruption:
                answer = interruption.partial
    if (workers > 1 or cluster) and any(row.method == "importance-sampling" for row in answer.rows):
        notes += ("Importance sampling ran in this process alone, not on the workers.",)
    return Result.of(answer, changed, notes, changes.remarks, simulated=True)


def validate(
    *models: Source,
    seed: int | None = None,
    precision: float = 0.05,
    workers: int | None = None,
    figures: bool = False,
    progress: Progress = silent,
    times: Times | None = None,
    measures: str | Iterable[str] | None = None,
    demand: float | None = None,
    start: Start | None = None,
    repair: str | None = None,
    failure: str | None = None,
    set: Mapping[str, Any] | None = None,
) -> "Validation":
    """Run every method that applies, and judge each against the others and the published numbers.

    A bundled name runs that whole study, and no model at all runs every study. `figures` also computes the curves
    that `plot` and the report draw. The other keywords are those of `solve`.
    """
    changes = Changes(set, demand, start, failure, repair)
    if not isinstance(times, str) and isinstance(times, Iterable):
        times = list(times)
    if measures is not None and not isinstance(measures, str):
        measures = list(measures)
    studies: list[Model | str] = []
    notes: list[str] = []
    for source in models or (bundled.names() if changes.given else ()):
        file, original = subjects.label(source), subjects.find(source) if models else bundled.load(str(source))
        changed = subjects.for_validation(original, changes, file)
        with blaming(file, "times", "measures"):
            pose(changed.plant, times, measures)
        studies.append(file if subjects.is_bundled(source) and not changes.given else changed)
        notes += changed.plant.notes
    from sojourn.validation.harness import validate as run_studies
    from sojourn.verdicts import Validation

    named = ", ".join(filter(None, map(subjects.label, models)))
    with blaming(named, "seed", "precision", "workers", "times", "measures"):
        limits.check_effort(workers=workers)
        found = run_studies(
            studies,
            times=times,
            measures=measures,
            seed=seed,
            precision=precision,
            workers=workers,
            figures=figures,
            progress=progress,
        )
    return Validation(**vars(found), warnings=tuple(dict.fromkeys(notes)))


def _prepare(
    source: Source, changes: Changes, times: Times | None, measures: str | Iterable[str] | None, spread: bool = False
) -> tuple[Model, Question, tuple[str, ...]]:
    original, file = subjects.find(source), subjects.label(source)
    changed = changes.apply(original, file)
    with blaming(file, "times", "measures"):
        return changed, pose(changed.plant, times, measures, spread=spread), changed.plant.notes


def _trace_file(path: Path, model: Model) -> Path:
    if path.suffix.lower() == ".toml":
        raise OptionError(f"expected a CSV file to write, but {path} is the name of a model", "trace")
    if any(same_file(path, file) for file in model.files_read):
        raise OptionError(f"expected a CSV file to write, but {path} is the model or one of its tables", "trace")
    return path
