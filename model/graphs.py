"""From a component as stated to its graph of states and clocks."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction

from sojourn.model import limits, units
from sojourn.model.chains import trap
from sojourn.model.components import StateGraph, Transition, TwoState
from sojourn.model.distributions.piecewise import Discrete
from sojourn.model.errors import ModelError, unknown, within
from sojourn.model.laws import AnyLaw, Kind, law_of
from sojourn.model.plant import Clock, Graph, Move
from sojourn.model.words import listed


def build_graph(name: str, component: TwoState | StateGraph, time_unit: str, quantum: Fraction) -> Graph:
    if isinstance(component, TwoState):
        graph = _two_state(name, component, time_unit, quantum)
    else:
        graph = _state_graph(name, component, time_unit, quantum)
    _refuse_zero_cycle(graph)
    return graph


def state_index(states: tuple[str, ...], name: str) -> int:
    if name not in states:
        raise ModelError(unknown("state", name, states))
    return states.index(name)


def build_clock(name: str, stated: AnyLaw, kind: Kind, time_unit: str, *, named: bool = False) -> Clock:
    law = law_of(stated)
    if law.weight is not None:
        raise ModelError("only a part of a mixture takes a weight", "weight")
    if law.kind is not None and not named:
        raise ModelError("only a named clock takes its kind here; a transition states its own", "kind")
    distribution = law.distribution(time_unit)
    return Clock(name, distribution, kind, law.age == "calendar" and distribution.constant_rate is None)


def infer_kind(transitions: Iterable[Transition], capacities: Mapping[str, float]) -> Kind:
    """A failure if the transitions that change capacity all lower it, a repair if they all raise it."""
    changes = [
        capacities[target] - capacities[transition.from_]
        for transition in transitions
        for target, chance in transition.targets.items()
        if chance
    ]
    lowers, raises = min(changes) < 0, max(changes) > 0
    if lowers and raises:
        raise ModelError('this clock both raises and lowers capacity: state "failure", "repair" or "other"', "kind")
    return "failure" if lowers else "repair" if raises else "other"


def _quanta(capacity: float, quantum: Fraction) -> int:
    return int(units.decimal(capacity) / quantum)


def _two_state(name: str, component: TwoState, time_unit: str, quantum: Fraction) -> Graph:
    maintenance, inspection = component.maintenance, component.inspection
    states = ["up", "down", *(["hidden"] if inspection else []), *(["maintenance"] if maintenance else [])]
    clocks: dict[str, Clock] = {}
    routes: dict[str, tuple[str, str]] = {}

    def add(clock: Clock, source: str, target: str) -> None:
        clocks[clock.name], routes[clock.name] = clock, (source, target)

    def exact(label: str, time: float | str, first: float | str | None = None) -> Clock:
        law = Discrete((units.duration(time, time_unit),))
        start = None if first is None else units.duration(first, time_unit)
        return Clock(label, law, "other", first=start, wears=first is None)

    failed = "hidden" if inspection else "down"
    with within("failure"):
        add(build_clock("failure", component.failure, "failure", time_unit), "up", failed)
    if component.repair is not None:
        with within("repair"):
            add(build_clock("repair", component.repair, "repair", time_unit), "down", "up")
    if maintenance:
        add(
            exact("maintenance due", maintenance.age or maintenance.every or 0, maintenance.every),
            "up",
            "maintenance",
        )
        with within("maintenance.duration"):
            add(build_clock("maintenance", maintenance.duration, "repair", time_unit), "maintenance", "up")
    if inspection:
        first = inspection.every if inspection.first is None else inspection.first
        add(exact("proof test", inspection.every, first), "hidden", "down")
    if component.restoration < 1 and law_of(component.failure).age == "calendar":
        raise ModelError("no repair changes a calendar age, so restoration has no effect", "restoration")

    def move(source: str, target: str) -> Move:
        # The repair's effect on the age is booked when the unit fails; nothing ages in between.
        kept = float(1 - units.decimal(component.restoration)) if (source, target) == ("up", failed) else 0.0
        resets = tuple(
            (index, kept if clock.law.constant_rate is None and clock.first is None else 0.0)
            for index, clock in enumerate(clocks.values())
            if routes[clock.name][0] == source
        )
        return Move(((states.index(target), 1.0),), resets)

    costs = {"down": component.repair_cost, "maintenance": component.maintenance_cost}
    return Graph(
        name,
        tuple(states),
        tuple(_quanta(component.capacity, quantum) if state == "up" else 0 for state in states),
        tuple(clocks.values()),
        tuple(
            {index: move(*route) for index, route in enumerate(routes.values()) if route[0] == state}
            for state in states
        ),
        tuple(move(state, failed) for state in states),
        tuple(float(costs.get(state, 0)) for state in states),
    )


def _state_graph(name: str, component: StateGraph, time_unit: str, quantum: Fraction) -> Graph:
    states = {state: index for index, state in enumerate(component.states)}
    _check_names(component)
    clocks = [_named_clock(component, label, time_unit) for label in component.clocks]
    named = {label: index for index, label in enumerate(component.clocks)}
    leaving: dict[str, dict[int, Transition]] = {state: {} for state in states}
    for number, transition in enumerate(component.transitions, 1):
        with within(f"transitions[{number}]"):
            if transition.time is None:
                index = named[transition.clock or ""]
            else:
                index, label = len(clocks), f"{transition.from_} to {' or '.join(transition.targets)}"
                kind = transition.kind or infer_kind([transition], component.states)
                with within("time"):
                    clocks.append(build_clock(label, transition.time, kind, time_unit))
            if index in leaving[transition.from_]:
                raise ModelError(f"is listed twice in state {transition.from_!r}; give `to` branches", "clock")
            leaving[transition.from_][index] = transition
            limits.at_most(len(leaving[transition.from_]), limits.STATES, "transitions from one state")

    own = {state: [(index, 0.0) for index in leaving[state] if index >= len(named)] for state in states}

    def move(source: str, targets: Mapping[str, float], restarted: Iterable[int]) -> Move:
        shared = [(index, 0.0) for index in sorted(set(restarted)) if index < len(named)]
        total = math.fsum(targets.values())
        return Move(
            tuple((states[target], chance / total) for target, chance in targets.items() if chance),
            (*shared, *own[source]),
        )

    lowest = min(states, key=component.states.__getitem__)
    return Graph(
        name,
        tuple(states),
        tuple(_quanta(capacity, quantum) for capacity in component.states.values()),
        tuple(clocks),
        tuple(
            {
                index: move(state, transition.targets, [index, *(named[n] for n in transition.resets)])
                for index, transition in leaving[state].items()
            }
            for state in states
        ),
        tuple(move(state, {lowest: 1.0}, []) for state in states),
        (0.0,) * len(states),
    )


def _check_names(component: StateGraph) -> None:
    for number, transition in enumerate(component.transitions, 1):
        used = [("from", transition.from_), *(("to", target) for target in transition.targets)]
        for key, state in used:
            if state not in component.states:
                raise ModelError(unknown("state", state, component.states), f"transitions[{number}].{key}")
        for key, label in [("clock", transition.clock), *(("resets", label) for label in transition.resets)]:
            if label is not None and label not in component.clocks:
                raise ModelError(unknown("clock", label, component.clocks), f"transitions[{number}].{key}")


def named_kind(component: StateGraph, label: str) -> Kind:
    transitions = [transition for transition in component.transitions if transition.clock == label]
    if not transitions:
        raise ModelError("no transition uses this clock")
    return law_of(component.clocks[label]).kind or infer_kind(transitions, component.states)


def _named_clock(component: StateGraph, label: str, time_unit: str) -> Clock:
    with within(f"clocks.{label}"):
        return build_clock(label, component.clocks[label], named_kind(component, label), time_unit, named=True)


def _refuse_zero_cycle(graph: Graph) -> None:
    """Refuse a set of states that, once entered, is never left and takes no time."""
    instant = {}
    for state, moves in enumerate(graph.moves):
        first = next((move for clock, move in moves.items() if graph.clocks[clock].law.longest == 0), None)
        if first is not None:
            instant[state] = {target for target, _ in first.targets}
    if cycle := trap(instant):
        names = listed([repr(graph.states[state]) for state in cycle], 12)
        raise ModelError(f"the states {names} form a cycle of zero-length stays, so time would never pass")
