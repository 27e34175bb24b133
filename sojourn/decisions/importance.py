"""Importance: how much each component, and each of its parameters, bears on the plant."""

import math
from collections.abc import Iterable, Iterator, Sequence

from sojourn.decisions import variants
from sojourn.decisions.alike import alike
from sojourn.decisions.bounded import UNDEFINED, Bounded
from sojourn.decisions.elasticity import elasticities
from sojourn.decisions.evaluation import Evaluator
from sojourn.decisions.parameters import parameters
from sojourn.decisions.ranking import Entry, Importance
from sojourn.model.description import Model
from sojourn.model.errors import ModelError, within
from sojourn.model.measures import Family
from sojourn.model.plant import Plant
from sojourn.model.question import LONG_RUN, Ask, Question, Times, parse_times, pose


def rank(
    model: Model,
    times: Times | None,
    measures: str | Iterable[str] | None,
    evaluator: Evaluator,
    conditions: str,
    notes: Sequence[str],
) -> Importance:
    plant = model.plant
    time, averaged, target = _asked(plant, times, measures)
    entries = _indices(plant, time, averaged, evaluator)
    every = list(parameters(model))
    movable = [parameter for parameter in every if parameter.scaled]
    slopes = []
    try:
        found = [] if evaluator.partial else list(elasticities(plant, movable, target, evaluator, share=0.5))
    except KeyboardInterrupt:
        found, evaluator.partial = [], True
    if movable and not found:
        notes = ["Partial: the run was interrupted before it gave the elasticities.", *notes]
    for parameter, (slope, method, simulated) in zip(movable, found, strict=False):
        count = model.components[parameter.component].count if parameter.component in model.components else 1
        slopes.append(
            Entry(parameter.component, count, "all", "elasticity", parameter.name, time, *slope, method, simulated)
        )
    slopes.sort(key=lambda entry: -_size(abs(entry.value)))
    said = [*notes, *_remarks(plant, entries, slopes, target), *evaluator.notes]
    if fixed := [f"{p.component} {p.name}" for p in every if not p.scaled]:
        said.append(f"No elasticity is given for a law that is a Python object: {', '.join(fixed)}.")
    return Importance(
        model=model,
        conditions=conditions,
        run=evaluator.run,
        notes=tuple(dict.fromkeys(said)),
        entries=(*entries, *slopes),
        time=time,
        averaged=averaged,
        measure=target.measure,
    )


def _asked(plant: Plant, times: Times | None, measures: str | Iterable[str] | None) -> tuple[float, bool, Ask]:
    """The time, whether availability is averaged up to it, and the measure whose elasticities are wanted."""
    with within("times"):
        time, *others = parse_times(LONG_RUN if times is None else times, plant.time_unit)
        if others or time == 0:
            raise ModelError("expected one time above 0, or inf: importance ranks at one time")
    averaged = time < LONG_RUN and plant.demand.step is not None
    if measures is None:
        return time, averaged, Ask("downtime" if averaged else "unavailability", time)
    target, *more = pose(plant, time, measures).asks
    if more or target.kind.itemised:
        raise ModelError("expected one measure that has one value, whose elasticities are wanted", "measures")
    if target.time != time:
        raise ModelError(f"{target.measure} belongs to the long run, not to time {time:g}", "measures")
    return time, averaged or target.kind.family is Family.CUMULATIVE, target


def _indices(plant: Plant, time: float, averaged: bool, evaluator: Evaluator) -> list[Entry]:
    short = Ask("downtime" if averaged else "unavailability", time)
    energy = Ask("capacity_deficiency" if time == LONG_RUN else "energy_not_supplied", time)
    sets, plants = alike(plant), [plant]
    for first, *_ in sets:
        capacities = plant.units[first].graph.capacities
        plants += [variants.held(plant, first, capacity) for capacity in (max(capacities), min(capacities))]
        plants.append(variants.never_failing(plant, first))
    bests = range(1, len(plants), 3)
    pairs = [pair for best in bests for pair in ((0, best), (best + 1, best), (0, best + 2))]
    found = evaluator.evaluate(plants, Question((short, energy)), pairs, share=0.5)

    def less(i: int, j: int, ask: Ask) -> Bounded:
        return Bounded.of(found.differences[i, j][ask])

    span, total = Bounded(*[time if averaged else 1.0] * 3), Bounded.of(found.values[0][energy])
    saved = [less(0, best, energy).within(0, math.inf) for best in bests]
    shares = _shares([Bounded(*(len(s) * x for x in one)) for s, one in zip(sets, saved, strict=True)])
    rows = []
    for members, best, one, share in zip(sets, bests, saved, shares, strict=True):
        figures = (
            ("energy_share", "all", share, (0, best)),
            ("energy_saved", "one", one.over(total).within(0, 1), (0, best)),
            ("gain", "one", less(0, best + 2, short).over(span).within(-1, 1), (0, best + 2)),
            ("birnbaum", "one", less(best + 1, best, short).over(span).within(0, 1), (best, best + 1)),
        )
        name = _name(plant, members)
        rows.append(
            [
                Entry(name, len(members), scope, measure, None, time, *figure, found.method(*used), found.simulated)
                for measure, scope, figure, used in figures
            ]
        )
    rows.sort(key=lambda row: [-_size(entry.value) for entry in row])
    return [entry for row in rows for entry in row]


def _shares(savings: Sequence[Bounded]) -> list[Bounded]:
    """Each saving over their sum. It is least when it is at its low end and the others at their high ends."""
    total = math.fsum(saving.value for saving in savings)
    if total <= 0 or not any(saving.low > 0 for saving in savings):
        return [UNDEFINED] * len(savings)
    shares = []
    for index, own in enumerate(savings):
        others = [*savings[:index], *savings[index + 1 :]]
        least, most = math.fsum(other.low for other in others), math.fsum(other.high for other in others)
        shares.append(Bounded(own.value / total, own.low / (own.low + most), own.high / (own.high + least)))
    return shares


def _name(plant: Plant, members: Sequence[int]) -> str:
    graph = plant.units[members[0]].graph
    if len(members) == sum(unit.graph is graph for unit in plant.units):
        return graph.name
    return ", ".join(plant.units[member].name for member in members)


def _size(value: float) -> float:
    """A key for ranking that rounding errors do not upset."""
    return -math.inf if math.isnan(value) else float(f"{value:.9g}")


def _remarks(plant: Plant, entries: Sequence[Entry], slopes: Sequence[Entry], target: Ask) -> Iterator[str]:
    if any(math.isnan(entry.value) for entry in entries if entry.measure == "energy_share"):
        yield "The shares are undefined: no single unit at its best is seen to save any energy."
    if any(math.isnan(entry.value) for entry in slopes):
        yield f"An elasticity is undefined where {target.measure} is 0 or infinite."
    if plant.standby:
        yield (
            "A standby group does not react to a member whose capacity is held, so no spare starts for it: a member's "
            "Birnbaum importance overstates what losing it would cost. Go by its gain."
        )
    if any(group.start_failure for group in plant.standby):
        yield "A unit that never fails may still fail to start: the gain leaves that in."
