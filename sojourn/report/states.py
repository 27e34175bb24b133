"""A component's state graph.

A few states stand in a row, by capacity, with each law written on its arc. More stand in columns, by their distance
from the start, and their laws go in a table. Beyond that the table stands alone.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from sojourn.model.components import StateGraph
from sojourn.model.description import Model
from sojourn.model.plant import Graph, Plant
from sojourn.model.words import listed
from sojourn.report.inventory import capacity_text, clock_laws
from sojourn.report.layout import Grid, shortened
from sojourn.report.sketch import BOX_HEIGHT, Box, Label, Sketch, Wire, room_for

_IN_A_ROW, _IN_COLUMNS, _MOST_ARROWS = 5, 60, 240
_MOST_DRAWN = 12
_FAN = 5
_RISE, _PITCH, _MARGIN = 34, BOX_HEIGHT + 8, 24


@dataclass(frozen=True)
class _Arrow:
    source: int
    target: int
    clock: int
    kind: str
    text: str


@dataclass(frozen=True)
class Portrait:
    """A component's diagram, if it can be read, and its clocks, unless the diagram says it all."""

    name: str
    states: int
    sketch: Sketch | None
    clocks: Grid | None


def portraits(model: Model) -> list[Portrait]:
    """One for each component that has states of its own."""
    plant = model.plant
    found: list[Portrait] = []
    starts = {unit.graph: unit.initial for unit in reversed(plant.units)}
    for graph in plant.graphs:
        component = model.components[graph.name]
        if not isinstance(component, StateGraph):
            continue
        laws = clock_laws(component, model.time_unit)
        arrows = [
            _Arrow(state, target, clock, graph.clocks[clock].kind, laws[clock] + (f", p = {p:.3g}" if p < 1 else ""))
            for state, moves in enumerate(graph.moves)
            for clock, move in moves.items()
            for target, p in move.targets
        ]
        pairs = {(arrow.source, arrow.target) for arrow in arrows if arrow.source != arrow.target}
        labelled = len(graph.states) <= _IN_A_ROW and len(pairs) == len(arrows)
        sketch = None
        if len(found) < _MOST_DRAWN and len(graph.states) <= _IN_COLUMNS and len(arrows) <= _MOST_ARROWS:
            sketch = _row(graph, arrows, plant) if labelled else _columns(graph, arrows, starts[graph], plant)
        complete = sketch and labelled and not component.clocks and all(len(arrow.text) <= 40 for arrow in arrows)
        found.append(Portrait(graph.name, len(graph.states), sketch, None if complete else _table(graph, arrows, laws)))
    return found


def _table(graph: Graph, arrows: list[_Arrow], laws: list[str]) -> Grid:
    moves: defaultdict[int, list[str]] = defaultdict(list)
    for arrow in arrows:
        odds = arrow.text.removeprefix(laws[arrow.clock])
        moves[arrow.clock].append(f"{graph.states[arrow.source]} → {graph.states[arrow.target]}{odds}")
    rows = (
        (clock.name, clock.kind, laws[index], listed(moves[index], 12, "; "))
        for index, clock in enumerate(graph.clocks)
    )
    return Grid(("clock", "kind", "law", "moves"), tuple(rows), keys=4)


def _width(graph: Graph, plant: Plant) -> float:
    return room_for(*(shortened(name, 18) for name in graph.states), capacity_text(max(graph.capacities), plant))


def _box(graph: Graph, state: int, x: float, y: float, plant: Plant) -> Box:
    name, capacity = graph.states[state], graph.capacities[state]
    tone = "none" if capacity == 0 else "full" if capacity == max(graph.capacities) else "part"
    return Box(x, y, _width(graph, plant), shortened(name, 18), capacity_text(capacity, plant), tone, name)


def _row(graph: Graph, arrows: list[_Arrow], plant: Plant) -> Sketch:
    """Arcs to the right pass above the states, and arcs to the left below. Longer ones rise higher."""
    order = sorted(range(len(graph.states)), key=lambda state: -graph.capacities[state])
    spans = [order.index(arrow.target) - order.index(arrow.source) for arrow in arrows]
    width = _width(graph, plant)
    step = width + max([130, *(6.8 * len(shortened(arrow.text, 40)) + 50 for arrow in arrows)])
    above, below = (max([0, *(sign * span for span in spans)]) * _RISE + BOX_HEIGHT / 2 + 16 for sign in (1, -1))
    sketch = Sketch(step * (len(order) - 1) + width + 20, above + below)
    x = {state: width / 2 + 10 + step * place for place, state in enumerate(order)}
    sketch.boxes += [_box(graph, state, x[state], above, plant) for state in order]
    for arrow, span in zip(arrows, spans, strict=True):
        sign = 1 if span > 0 else -1
        inset = sign * width * (0.42 - 0.36 * (abs(span) - 1) / max(len(order) - 2, 1))
        first, last = x[arrow.source] + inset, x[arrow.target] - inset
        edge, rise = above - sign * BOX_HEIGHT / 2, span * _RISE - sign * 6
        bend, reach = edge - rise * 4 / 3, (last - first) * 0.12
        path = f"M{first:.1f} {edge}C{first + reach:.1f} {bend:.1f} {last - reach:.1f} {bend:.1f} {last:.1f} {edge}"
        sketch.wires.append(Wire(path, arrow.kind, arrow.text))
        clear = sign * (-17 if abs(span) == 1 else 9)  # the shortest arcs have room inside
        sketch.labels.append(Label((first + last) / 2, edge - rise - clear, shortened(arrow.text, 40), arrow.kind))
    return sketch


def _layers(count: int, arrows: list[_Arrow], start: int) -> list[list[int]]:
    """The states by their distance from the start, ordered so that neighbours stand near each other."""
    near: list[set[int]] = [set() for _ in range(count)]
    for arrow in arrows:
        near[arrow.source].add(arrow.target)
        near[arrow.target].add(arrow.source)
    layers, left = [[start]], set(range(count)) - {start}
    while left:
        layers.append(sorted(left & set().union(*(near[state] for state in layers[-1]))) or [min(left)])
        left -= set(layers[-1])
    hubs = []
    if len(layers) == 3:  # a state that fans out to much of the last layer reads better beyond it
        last = set(layers[2])
        hubs = [state for state in layers[1] if len(near[state]) > _FAN and near[state] - {start} <= last][:2]
        hubs = hubs if len(hubs) < len(layers[1]) else []
        layers[1] = [state for state in layers[1] if state not in hubs]
    for before, layer in pairwise(layers):
        pull = {state: [n for n, other in enumerate(before) if other in near[state]] or [0] for state in layer}
        layer.sort(key=lambda state: fmean(pull[state]))
    return [*layers, hubs] if hubs else layers


def _columns(graph: Graph, arrows: list[_Arrow], start: int, plant: Plant) -> Sketch:
    layers, width = _layers(len(graph.states), arrows, start), _width(graph, plant)
    tallest = max(map(len, layers))
    step = width + max(min((880 - width) / max(len(layers) - 1, 1) - width, 60 + 22 * tallest), 40)
    sketch = Sketch(step * (len(layers) - 1) + width + 70, _PITCH * tallest + 2 * _MARGIN)
    at = {
        state: (width / 2 + 10 + step * column, _MARGIN + _PITCH * tallest * (place + 0.5) / len(layer))
        for column, layer in enumerate(layers)
        for place, state in enumerate(layer)
    }
    sketch.boxes += [_box(graph, state, *at[state], plant) for state in at]
    for arrow in arrows:
        (x1, y1), (x2, y2) = at[arrow.source], at[arrow.target]
        sign = 1 if x2 > x1 else -1
        if x1 == x2:
            bulge, fall = 28 + (12 if y1 < y2 else 0) + math.sqrt(abs(y2 - y1)), y2 - y1 + 28
            path = f"M{x1 + width / 2:.1f} {y1 - 14:.1f}c{bulge:.1f} 0 {bulge:.1f} {fall:.1f} 0 {fall:.1f}"
        elif abs(x2 - x1) > 1.5 * step:  # between the start and a hub: round the outside
            side = 1 if y1 + y2 > sketch.height + 1 else -1
            lane, face = sketch.height / 2 + side * (sketch.height / 2 - 11 + 5 * sign), side * BOX_HEIGHT / 2
            path = f"M{x1 - 5:.1f} {y1 + face:.1f}V{lane:.1f}H{x2 + 5:.1f}V{y2 + face:.1f}"
        else:
            lean = 26 * (y2 - y1) / sketch.height
            x1, x2, y1, y2 = x1 + sign * width / 2, x2 - sign * width / 2, y1 - 4 * sign + lean, y2 - 4 * sign - lean
            path = f"M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}"
        sketch.wires.append(Wire(path, arrow.kind, f"{graph.clocks[arrow.clock].name}: {arrow.text}"))
    return sketch
