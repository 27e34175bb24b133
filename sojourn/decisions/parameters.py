"""The parameters of a model that have an elasticity, each as a way to multiply it by a factor."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from sojourn.model import laws, units
from sojourn.model.components import StateGraph, TwoState
from sojourn.model.description import Model
from sojourn.model.graphs import build_clock, build_graph
from sojourn.model.laws import DURATION_KEYS, AnyLaw, Law, law_of
from sojourn.model.plant import Plant

Component = TwoState | StateGraph
_DURATIONS = (*DURATION_KEYS, "values", "times")


@dataclass(frozen=True)
class Parameter:
    """`scaled` gives the plant with it multiplied by a factor, in every copy. It is None if that cannot be done."""

    component: str
    name: str
    scaled: Callable[[float], Plant] | None


def parameters(model: Model) -> Iterator[Parameter]:
    unit = model.time_unit
    scheduled = {name: part for name, part in model.components.items() if isinstance(part, TwoState) and _dates(part)}
    schedules = [f"{key} interval" for part in scheduled.values() for key in _dates(part)]

    def aged(name: str, part: TwoState, factor: float) -> Plant:
        assert part.maintenance and part.maintenance.age
        plan = part.maintenance.replace(age=factor * units.duration(part.maintenance.age, unit))
        return _with(model, {name: part.replace(maintenance=plan)})

    def rescheduled(factor: float) -> Plant:
        return _with(model, {name: _rescheduled(part, unit, factor) for name, part in scheduled.items()})

    def shocked(number: int, law: Law) -> Plant:
        shocks = list(model.plant.shocks)
        shocks[number] = replace(shocks[number], clock=build_clock(shocks[number].clock.name, law, "other", unit))
        return replace(model.plant, shocks=tuple(shocks))

    for name, part in model.components.items():
        for label, law, put in _laws(part):
            yield from _of_law(name, f"{label} ", law, unit, partial(_with_law, model, name, put))
        if isinstance(part, TwoState) and part.maintenance and part.maintenance.age:
            yield Parameter(name, "maintenance age", partial(aged, name, part))
    if schedules:
        # One schedule moved alone would drift through the others, and the stagger would be lost.
        label = schedules[0] if len(schedules) == 1 else " and ".join(dict.fromkeys(schedules)) + " (all together)"
        yield Parameter(", ".join(scheduled), label, rescheduled)
    for number, shock in enumerate(model.common_cause):
        yield from _of_law(f"common cause {number + 1}", "time ", shock.time, unit, partial(shocked, number))


def _with(model: Model, parts: Mapping[str, Component]) -> Plant:
    plant = model.plant
    graphs = {name: build_graph(name, part, model.time_unit, plant.quantum) for name, part in parts.items()}
    return replace(plant, units=tuple(replace(u, graph=graphs.get(u.graph.name, u.graph)) for u in plant.units))


def _with_law(model: Model, name: str, put: Callable[[Law], Component], law: Law) -> Plant:
    return _with(model, {name: put(law)})


def _laws(part: Component) -> Iterator[tuple[str, AnyLaw, Callable[[Law], Component]]]:
    """Each law, with its name and a way to put another in its place."""
    if isinstance(part, TwoState):
        yield "failure", part.failure, lambda law: part.replace(failure=law)
        if part.repair is not None:
            yield "repair", part.repair, lambda law: part.replace(repair=law)
        if plan := part.maintenance:
            yield (
                "maintenance duration",
                plan.duration,
                lambda law: part.replace(maintenance=plan.replace(duration=law)),
            )
        return

    def named(label: str, law: Law) -> Component:
        return part.replace(clocks={**part.clocks, label: law})

    def own(number: int, law: Law) -> Component:
        return part.replace(
            transitions=[t.replace(time=law) if n == number else t for n, t in enumerate(part.transitions)]
        )

    for label, stated in part.clocks.items():
        yield label, stated, partial(named, label)
    routes = [f"{move.from_} to {' or '.join(move.targets)}" for move in part.transitions]
    for number, (route, move) in enumerate(zip(routes, part.transitions, strict=True)):
        if move.time is not None:
            yield (
                route + (f" (transition {number + 1})" if routes.count(route) > 1 else ""),
                move.time,
                partial(own, number),
            )


def _of_law(owner: str, label: str, stated: AnyLaw, unit: str, put: Callable[[Law], Plant]) -> Iterator[Parameter]:
    """The mean moves with the shape held, and the shape with the mean held."""
    law = law_of(stated)
    if law.distribution(unit).mean == 0:
        return
    yield Parameter(owner, f"{label}mean", (lambda f: put(_stretched(law, unit, f))) if _is_stated(law) else None)
    if isinstance(law, laws.Weibull | laws.Gamma | laws.Lognormal):
        bare = law.replace(shift=0).distribution(unit)
        rest = {key: value for key, value in law.to_dict().items() if key not in ("scale", "mu", "sigma")}
        key, value = ("sd", math.sqrt(bare.variance)) if isinstance(law, laws.Lognormal) else ("shape", law.shape)
        yield Parameter(owner, label + key, lambda f: put(law_of(rest | {"mean": bare.mean, key: f * value})))


def _is_stated(law: Law) -> bool:
    if isinstance(law, laws.Mixture):
        return all(_is_stated(law_of(part)) for part in law.parts)
    return law.dist in laws.FAMILIES


def _stretched(law: Law, unit: str, factor: float) -> Law:
    """The law of the time multiplied by the factor."""

    def changed(key: str, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [changed(key, item) for item in value]
        if key in _DURATIONS:
            return units.duration(value, unit) * factor
        if key in ("rate", "rates"):
            return units.rate(value, unit) / factor
        if key == "parts":
            return _stretched(law_of(value), unit, factor)
        return value + math.log(factor) if key == "mu" else value

    return law_of({key: changed(key, value) for key, value in law.to_dict().items()})


def _dates(part: TwoState) -> list[str]:
    return [key for key in ("maintenance", "inspection") if getattr(getattr(part, key), "every", None)]


def _rescheduled(part: TwoState, unit: str, factor: float) -> TwoState:
    for key in _dates(part):
        plan = getattr(part, key)
        times = {name: time for name in ("every", "first") if (time := getattr(plan, name, None)) is not None}
        part = part.replace(**{key: plan.replace(**{n: factor * units.duration(t, unit) for n, t in times.items()})})
    return part
