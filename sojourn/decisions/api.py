"""The verbs `importance` and `sweep`."""

from collections.abc import Iterable, Mapping
from typing import Any

from sojourn import subjects
from sojourn.blame import blaming
from sojourn.decisions.alternatives import Sweep
from sojourn.decisions.evaluation import Evaluator
from sojourn.decisions.family import Family
from sojourn.decisions.importance import rank
from sojourn.decisions.ranking import Importance
from sojourn.decisions.sweep import compare, read_axes
from sojourn.model.errors import ModelError
from sojourn.model.progress import Progress, silent
from sojourn.model.question import Times
from sojourn.report.summary import conditions
from sojourn.sim.cluster import Scheduler, connected, either
from sojourn.subjects import Changes, Source, Start

_OPTIONS = (
    *("method", "tolerance", "engine", "replications", "precision", "seed", "workers", "scheduler", "budget"),
    *("times", "measures", "vary", "minimise", "maximise"),
)


def importance(
    model: Source,
    *,
    method: str = "auto",
    tolerance: float | None = None,
    engine: str = "auto",
    replications: int | None = None,
    precision: float | None = None,
    seed: int | None = None,
    workers: int = 1,
    scheduler: "Scheduler | None" = None,
    client: "Scheduler | None" = None,
    budget: int | None = None,
    progress: Progress = silent,
    times: Times | None = None,
    measures: str | Iterable[str] | None = None,
    demand: float | None = None,
    start: Start | None = None,
    repair: str | None = None,
    failure: str | None = None,
    set: Mapping[str, Any] | None = None,
) -> Importance:
    """Rank the components at one time (by default the long run), and give the elasticities of one measure.

    `method` is a solver's name, "simulate", or "auto": a solver where one applies with a usable error, else
    simulation. The other keywords are those of `solve` and `simulate`.
    """
    changes, original, file = Changes(set, demand, start, failure, repair), subjects.find(model), subjects.label(model)
    changed = changes.apply(original, file)
    sampling = {"replications": replications, "precision": precision, "seed": seed, "budget": budget}
    with blaming(file, *_OPTIONS), connected(either(scheduler, client)) as cluster:
        evaluator = Evaluator(method, tolerance, progress, cluster, engine=engine, workers=workers, **sampling)
        notes = changed.plant.notes
        return rank(changed, times, measures, evaluator, conditions(changed, changes.remarks), notes)


def sweep(
    model: Source,
    vary: Mapping[str, str | Iterable[Any]],
    *,
    minimise: str | None = None,
    maximise: str | None = None,
    method: str = "auto",
    tolerance: float | None = None,
    engine: str = "auto",
    replications: int | None = None,
    precision: float | None = None,
    seed: int | None = None,
    workers: int = 1,
    scheduler: "Scheduler | None" = None,
    client: "Scheduler | None" = None,
    budget: int | None = None,
    progress: Progress = silent,
    times: Times | None = None,
    measures: str | Iterable[str] | None = None,
    demand: float | None = None,
    start: Start | None = None,
    repair: str | None = None,
    failure: str | None = None,
    set: Mapping[str, Any] | None = None,
) -> Sweep:
    """Compare the model at each value of one or two keys, such as {"components.pump.count": [2, 3, 4]}.

    Values are a list, or text: "2,3,4" or "first:last:step". With a measure to `minimise` or `maximise` they may be
    "low:high", and the result has a `best`. The other keywords are those of `importance`.
    """
    changes, original, file = Changes(set, demand, start, failure, repair), subjects.find(model), subjects.label(model)
    changed = changes.apply(original, file)
    sampling = {"replications": replications, "precision": precision, "seed": seed, "budget": budget}
    with blaming(file, *_OPTIONS), connected(either(scheduler, client)) as cluster:
        evaluator = Evaluator(method, tolerance, progress, cluster, engine=engine, workers=workers, **sampling)
        notes = changed.plant.notes
        if minimise is not None and maximise is not None:
            raise ModelError("expected either minimise or maximise, not both", "maximise")
        aims = [(goal, name) for goal, name in (("minimise", minimise), ("maximise", maximise)) if name is not None]
        family = Family(original, changed, changes, read_axes(vary, changed.time_unit, bool(aims)))
        return compare(family, times, measures, aims[0] if aims else None, evaluator, notes)
