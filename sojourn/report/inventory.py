"""A model's components, laws and dependencies in words."""

from collections.abc import Iterator, Mapping

from sojourn.model.components import StateGraph, TwoState
from sojourn.model.description import Model
from sojourn.model.laws import DURATION_KEYS, AnyLaw, Exponential, law_of
from sojourn.model.plant import Graph, Plant
from sojourn.model.units import SYMBOLS
from sojourn.model.words import listed
from sojourn.report.layout import Grid, shortened


def capacity_text(level: int, plant: Plant) -> str:
    return f"{plant.level_name(level)} {shortened(plant.capacity_unit, 12)}".rstrip()


def capacity_range(graph: Graph, plant: Plant) -> str:
    best = capacity_text(max(graph.capacities), plant)
    return f"up to {best}" if len(set(graph.capacities) - {0}) > 1 else best


def law_text(stated: AnyLaw, time_unit: str) -> str:
    """Such as "0.08 per h", "mean 30 h" or "weibull: shape 1.8, scale 4000 h"."""
    law = law_of(stated)
    keys = law.to_dict()
    if not isinstance(keys, Mapping):
        return f"{law.dist}: mean {_span(law.distribution(time_unit).mean, time_unit)}"
    said = []
    for key, value in keys.items():
        if key == "rate":
            said.append(_rate(value, time_unit))
        elif isinstance(value, list):
            said.append(f"{len(value):,} {key}")
        elif key not in ("dist", "kind"):
            said.append(f"{key} {_span(value, time_unit) if key in DURATION_KEYS else _number(value)}")
    if any(isinstance(value, list) for value in keys.values()):
        said.append(f"mean {_span(law.distribution(time_unit).mean, time_unit)}")
    return ("" if isinstance(law, Exponential) else f"{law.dist}: ") + ", ".join(said)


def _number(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.6g}"


def _rate(value: float | str, time_unit: str) -> str:
    text = " ".join(_number(value).replace("/", " per ").split())
    return text if text[-1].isalpha() else f"{text} {'' if 'per' in text else 'per '}{SYMBOLS[time_unit]}"


def _span(value: float | str, time_unit: str) -> str:
    text = _number(value).strip()
    return text if text[-1].isalpha() else f"{text} {SYMBOLS[time_unit]}"


def two_state_table(model: Model) -> Grid | None:
    unit = model.time_unit
    rows = tuple(
        (
            name,
            f"{part.count:,}",
            f"{part.capacity:.12g} {model.capacity_unit}".rstrip(),
            law_text(part.failure, unit),
            "never" if part.repair is None else law_text(part.repair, unit),
            "; ".join(_extras(part, unit)),
        )
        for name, part in model.components.items()
        if isinstance(part, TwoState)
    )
    header = ("two-state component", "count", "capacity", "failure", "repair", "also")
    shown = len(header) if any(row[-1] for row in rows) else len(header) - 1
    return Grid(header[:shown], tuple(row[:shown] for row in rows), keys=shown) if rows else None


def _extras(part: TwoState, unit: str) -> Iterator[str]:
    if plan := part.maintenance:
        due = f"at age {_span(plan.age, unit)}" if plan.age else f"every {_span(plan.every or 0, unit)}"
        yield f"maintenance {due} ({law_text(plan.duration, unit)})"
    if tests := part.inspection:
        first = "" if tests.first is None else f", first at {_span(tests.first, unit)}"
        yield f"proof test every {_span(tests.every, unit)}{first}"
    if part.initial != "up":
        yield f"starts {part.initial}"
    for key, default in (("restoration", 1), ("repair_cost", 0), ("maintenance_cost", 0)):
        if getattr(part, key) != default:
            yield f"{key.replace('_', ' ')} {getattr(part, key):g}"


def clock_laws(component: StateGraph, time_unit: str) -> list[str]:
    """The law of each clock, in the order of its graph's: the named ones, then the transitions' own."""
    own = [transition.time for transition in component.transitions if transition.time is not None]
    return [law_text(law, time_unit) for law in (*component.clocks.values(), *own)]


def dependencies(model: Model) -> Iterator[str]:
    for shared in model.load_sharing:
        effect = "hazard of failure" if shared.effect == "hazard" else "speed of ageing"
        factor = "n/k" if shared.exponent == 1 else f"(n/k)^{shared.exponent:g}"
        members = listed(shared.members, 12)
        yield f"Load sharing among {members}: with k of n working, the {effect} is multiplied by {factor}."
    for name, crew in model.crews.items():
        yield f"Crew {name} (size {crew.size}) repairs {listed(crew.members, 12)} in {crew.order} order."
    for group in model.standby:
        yield (
            f"Standby among {listed(group.members, 12)}: {group.active} active, idle members age at speed "
            f"{group.idle_speed:g}, and a start fails with probability {group.start_failure:g}."
        )
    for shock in model.common_cause:
        yield f"Common-cause shocks ({law_text(shock.time, model.time_unit)}) strike {listed(shock.members, 12)}."
    if model.shortfall_cost:
        yield f"Each unit of energy not supplied costs {model.shortfall_cost:g}."
