"""From a model to its plant: copies expanded, names resolved, and the whole checked for sense."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from sojourn.model import limits, units
from sojourn.model.components import TwoState
from sojourn.model.demand import Profile, RandomDemand
from sojourn.model.description import Model
from sojourn.model.errors import ModelError, unknown, within
from sojourn.model.graphs import build_clock, build_graph, state_index
from sojourn.model.network import flow_structure
from sojourn.model.plant import Load, Plant, RepairCrew, SharedLoad, Shock, StandbyGroup, Unit
from sojourn.model.slips import slips
from sojourn.model.structure import Block
from sojourn.model.structure_text import parse_structure


class Roster:
    """The units of a plant, and the names that stand for them."""

    def __init__(self, model: Model, quantum: Fraction) -> None:
        if sum(component.count for component in model.components.values()) > limits.UNITS:
            largest = max(model.components, key=lambda name: model.components[name].count)
            raise ModelError(f"a model may hold at most {limits.UNITS:,} units", f"components.{largest}.count")
        self.units: list[Unit] = []
        self._listed = 0
        self._names: dict[str, Sequence[int]] = {}
        for name, component in model.components.items():
            with within(f"components.{name}"):
                graph = build_graph(name, component, model.time_unit, quantum)
                with within("initial"):
                    best = graph.states[graph.capacities.index(max(graph.capacities))]
                    initial = state_index(graph.states, best if component.initial is None else component.initial)
                self._claim(name, range(len(self.units), len(self.units) + component.count))
                for copy in range(1, component.count + 1):
                    self._claim(f"{name}.{copy}", [len(self.units)])
                    self.units.append(Unit(f"{name}.{copy}" if component.count > 1 else name, graph, initial))

    def _claim(self, name: str, indices: Sequence[int]) -> None:
        if name in self._names:
            raise ModelError(f"{name!r} names both a component and a copy of another")
        self._names[name] = indices

    def find(self, name: str) -> Sequence[int]:
        if name not in self._names:
            shown = (label for unit in self.units for label in (unit.graph.name, unit.name))
            raise ModelError(unknown("component", name, shown))
        return self._names[name]

    def members(self, names: Iterable[str]) -> tuple[int, ...]:
        with within("members"):
            members: list[int] = []
            taken: set[int] = set()
            for name in names:
                self.refuse_repeats(self.find(name), "is listed twice", taken)
                members += self.find(name)
            self._listed += len(members)
            limits.at_most(self._listed, 10 * limits.UNITS, "members in all the dependencies")
        return tuple(members)

    def refuse_repeats(self, indices: Iterable[int], complaint: str, taken: set[int]) -> None:
        """Add the units to those `taken`, among which none may be."""
        for index in indices:
            if index in taken:
                raise ModelError(f"{self.units[index].name!r} {complaint}")
            taken.add(index)

    def started(self, states: Mapping[str, str]) -> list[Unit]:
        """The units, begun in other states. A copy's own entry overrides its component's."""
        started = list(self.units)
        with within("start"):
            found = {name: self.find(name) for name in states}
            for name in sorted(states, key=lambda name: -len(found[name])):
                for index in found[name]:
                    with within(name):
                        initial = state_index(started[index].graph.states, states[name])
                    started[index] = replace(started[index], initial=initial)
        return started


def assemble(model: Model) -> Plant:
    quantum = _quantum(model)
    roster = Roster(model, quantum)
    structure = _structure(model, roster)
    standby = _standby(model, roster)
    best = [max(unit.graph.capacities) for unit in roster.units]
    if sum(best[index] for index in structure.units()) >= 2**62 or max(best) >= 2**62:
        raise ModelError("the capacities span more than 18 digits and cannot be added exactly: round them")
    for group in standby:
        for index in group.members[group.active :]:
            best[index] = 0
    nominal = structure.capacity(best)
    plant = Plant(
        model.name,
        model.time_unit,
        model.capacity_unit,
        quantum,
        tuple(roster.started(model.start if isinstance(model.start, Mapping) else {})),
        structure,
        _demand(model, quantum, nominal),
        _load_sharing(model, roster),
        _crews(model, roster),
        standby,
        _shocks(model, roster),
        steady_start=model.start == "steady",
        shortfall_cost=model.shortfall_cost,
    )
    _check_published(model, roster)
    return replace(plant, notes=tuple(slips(plant, nominal)))


def _quantum(model: Model) -> Fraction:
    """The greatest number that divides every capacity."""
    exact = [
        units.decimal(capacity)
        for component in model.components.values()
        for capacity in ([component.capacity] if isinstance(component, TwoState) else component.states.values())
    ]
    return units.common_divisor(exact) or Fraction(1)


def _structure(model: Model, roster: Roster) -> Block:
    if model.network is not None:
        with within("network"):
            if model.structure is not None:
                raise ModelError("takes the place of structure: give one of the two")
            return flow_structure(model.network, roster.find)
    with within("structure"):
        if model.structure is not None:
            return parse_structure(model.structure, roster.find)
        if len(model.components) > 1:
            first = list(model.components.items())[:3]
            example = ", ".join(f"parallel({name})" if part.count > 1 else name for name, part in first)
            raise ModelError(f'is required with more than one component, such as "series({example})"')
    return Block("parallel", tuple(range(len(roster.units))))


def _demand(model: Model, quantum: Fraction, best: int) -> Load:
    stated = model.demand
    if stated is None:
        return Load((float(best * quantum),), (best,))
    values = tuple(map(float, stated.values if isinstance(stated, RandomDemand | Profile) else [stated]))
    need = {value: min(math.ceil(units.decimal(value) / quantum), 2**62) for value in set(values)}
    load = Load(values, tuple(need[value] for value in values))
    if isinstance(stated, RandomDemand):
        total = math.fsum(stated.weights)
        return replace(load, weights=tuple(weight / total for weight in stated.weights))
    if isinstance(stated, Profile):
        return replace(load, step=units.duration(stated.step, model.time_unit))
    return load


def _load_sharing(model: Model, roster: Roster) -> tuple[SharedLoad, ...]:
    groups = []
    for number, stated in enumerate(model.load_sharing, 1):
        with within(f"load_sharing[{number}]"):
            members = roster.members(stated.members)
            if stated.exponent * math.log(len(members)) > 200:
                raise ModelError("gives a factor too large to compute with", "exponent")
            groups.append(SharedLoad(members, stated.exponent, stated.effect))
    return tuple(groups)


def _crews(model: Model, roster: Roster) -> tuple[RepairCrew, ...]:
    crews: list[RepairCrew] = []
    taken: set[int] = set()
    for name, stated in model.crews.items():
        with within(f"crews.{name}"):
            crews.append(RepairCrew(name, roster.members(stated.members), stated.size, stated.order))
            roster.refuse_repeats(crews[-1].members, "is in another crew already", taken)
    return tuple(crews)


def _standby(model: Model, roster: Roster) -> tuple[StandbyGroup, ...]:
    groups: list[StandbyGroup] = []
    taken: set[int] = set()
    for number, stated in enumerate(model.standby, 1):
        with within(f"standby[{number}]"):
            members = roster.members(stated.members)
            if stated.active > len(members):
                raise ModelError(f"expected at most the {len(members)} members, not {stated.active}", "active")
            groups.append(StandbyGroup(members, stated.active, stated.idle_speed, stated.start_failure))
            roster.refuse_repeats(members, "is in another standby group already", taken)
    return tuple(groups)


def _shocks(model: Model, roster: Roster) -> tuple[Shock, ...]:
    shocks = []
    for number, stated in enumerate(model.common_cause, 1):
        with within(f"common_cause[{number}]"):
            members = roster.members(stated.members)
            with within("time"):
                clock = build_clock(f"common cause {number}", stated.time, "other", model.time_unit)
                if clock.law.longest == 0:
                    raise ModelError("shocks with no time between them would never end")
            shocks.append(Shock(members, clock))
    return tuple(shocks)


def _check_published(model: Model, roster: Roster) -> None:
    for number, published in enumerate(model.published, 1):
        with within(f"published[{number}]"):
            if isinstance(published.start, Mapping):
                roster.started(published.start)
            if published.peak is not None:
                first, last = (units.duration(end, model.time_unit) for end in published.peak)
                if first >= last:
                    raise ModelError("expected an interval, its start first", "peak")
            if published.measure == "state_probability":
                states = [name for unit in roster.units for name in unit.state_names]
                if published.of not in states:
                    raise ModelError(unknown("state", published.of, states), "of")
