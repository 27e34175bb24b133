"""A sweep: the model at each value of one or two keys, and the search for the best."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import Any

from sojourn.decisions.alternatives import Sweep
from sojourn.decisions.axes import MOST_ALTERNATIVES, Axis, read_axis
from sojourn.decisions.evaluation import Evaluator
from sojourn.decisions.family import Family, stated_keys
from sojourn.decisions.search import Best, Point, Search
from sojourn.model.errors import ModelError, NotApplicable, within
from sojourn.model.plant import Plant
from sojourn.model.question import Ask, Question, Times, parse_times, pose
from sojourn.report.digits import plain
from sojourn.report.summary import conditions

_USUAL = (
    *("availability", "unavailability", "capacity_deficiency", "failure_frequency", "cost_rate"),
    *("downtime", "energy_not_supplied", "cost"),
)
_SCAN = {1: 13, 2: 7}


def read_axes(given: Mapping[str, str | Iterable[Any]], time_unit: str, searching: bool) -> list[Axis]:
    if not isinstance(given, Mapping) or len(given) not in _SCAN:
        raise ModelError("expected one or two keys with their values, such as components.pump.count=2,3,4", "vary")
    axes = []
    for key, values in given.items():
        with within("vary"), within(key):
            axes.append(read_axis(key.strip(), values, time_unit, _SCAN[len(given)] if searching else None))
    if not 1 + searching <= (count := math.prod(len(axis.values) for axis in axes)) <= MOST_ALTERNATIVES:
        raise ModelError(f"expected from {1 + searching} to {MOST_ALTERNATIVES} alternatives, not {count}", "vary")
    return axes


def compare(
    family: Family,
    times: Times | None,
    measures: str | Iterable[str] | None,
    aim: tuple[str, str] | None,
    evaluator: Evaluator,
    notes: Sequence[str],
) -> Sweep:
    """`aim` is "minimise" or "maximise", with a measure."""
    axes, model = family.axes, family.model
    points = list(product(*(axis.values for axis in axes)))
    plants = [family.at(point).plant for point in points]
    question, target = _question(max(plants, key=lambda plant: plant.has_costs), times, measures, aim)
    pairs = [(j, i) for i, j in combinations(range(len(points)), 2) if target or i == 0]
    found = evaluator.evaluate(plants, question, pairs)
    said, best = [*notes, *_remarks(family, points, plants, question)], None
    if aim and target:
        search = Search(axes, points, found, target, aim[0])
        best = search.among_scanned()
        if not found.simulated:
            try:
                best = search.refined(lambda at: evaluator.solve(family.at(at).plant, Question((target,))).rows[0])
            except NotApplicable as refusal:
                said.append(f"The best is that of the scan alone. Between its values, {refusal}.")
        said += _cautions(best, axes, found.simulated)
    stated = conditions(model, family.changes.remarks)
    if any(axis.key.partition(".")[0] in ("demand", "start") for axis in axes):
        stated = f"Before the sweep: {stated}"
    return Sweep(
        model=model,
        conditions=stated,
        run=evaluator.run,
        notes=tuple(dict.fromkeys([*said, *evaluator.notes])),
        axes=tuple(axes),
        points=tuple(points),
        found=found,
        best=best,
    )


def _question(
    plant: Plant, times: Times | None, measures: str | Iterable[str] | None, aim: tuple[str, str] | None
) -> tuple[Question, Ask | None]:
    with within("times"):
        instants = parse_times(math.inf if times is None else times, plant.time_unit)
    question = pose(plant, instants, measures)
    if measures is None:
        question = question.where(lambda ask: aim is None and ask.measure in _USUAL)
    if itemised := question.where(lambda ask: ask.kind.itemised).measures:
        raise ModelError(f"{itemised[0]} has several rows: choose measures that have one", "measures")
    if aim is None:
        return question, None
    try:
        target, *others = pose(plant, instants, aim[1]).asks
    except ModelError as error:
        raise ModelError(error.problem, aim[0]) from None
    if others or target.kind.itemised:
        raise ModelError("expected one measure that has one value, at one time", aim[0])
    if measures is None and instants != [target.time]:
        raise ModelError(f"{target.measure} is not given at every one of these times", "times")
    return replace(question, asks=tuple(dict.fromkeys((target, *question))), optional=False), target


def _remarks(family: Family, points: Sequence[Point], plants: Sequence[Plant], question: Question) -> Iterator[str]:
    model = family.model
    if family.pinned:
        demand = f"{plain(model.plant.demand.values[0])} {model.capacity_unit}".rstrip()
        yield f"The model states no demand, so it is held at {demand}, the model's full capacity, in every alternative."
    if len({len(plant.units) for plant in plants}) > 1 and {"cost", "cost_rate"} & {*question.measures}:
        yield "Costs count repairs, maintenance and shortfalls, not the price of a unit: allow for that yourself."
    for point, plant in zip(points, plants, strict=True):
        keys = {axis.key: value for axis, value in zip(family.axes, point, strict=True)}
        yield from (f"With {stated_keys(keys)}: {note}" for note in plant.notes if note not in model.plant.notes)


def _cautions(best: Best, axes: Sequence[Axis], simulated: bool) -> Iterator[str]:
    flat = [a.key for a in axes if a.key in best.located and best.located[a.key] == (min(a.values), max(a.values))]
    for key in flat:
        yield f"The best {key} could lie anywhere in the range: these results do not narrow it down."
    for key in (key for key in best.at_end if key not in flat):
        yield f"The best {key} lies at an end of the range, or may do: a better one may lie beyond it."
    if best.located and simulated:
        yield "A simulation picks among the scanned values. To locate the best more closely, narrow the range."
    elif len(best.located) > 1:
        yield "Each key is located with the other held at its best."
