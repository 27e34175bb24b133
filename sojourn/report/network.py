"""A network as its nodes and links: the nodes in columns by their distance from the source, the sink last."""

import math
from collections import defaultdict

from sojourn.model.description import Model
from sojourn.model.network import Link, Network
from sojourn.report.inventory import capacity_range
from sojourn.report.layout import Grid, shortened
from sojourn.report.sketch import BOX_HEIGHT, Box, Sketch, Wire, room_for

MOST_LINKS = 40
_MOST_COLUMNS = 7
_ACROSS, _DOWN, _MARGIN, _BOW = 260, 170, 70, 52


def links(model: Model) -> Grid:
    assert model.network
    rows = tuple(
        (link.from_, link.to, link.component, _capacity(link, model), "one way" if link.directed else "both ways")
        for link in model.network.links
    )
    return Grid(("from", "to", "component", "capacity", "flow"), rows, keys=5)


def diagram(model: Model) -> Sketch | None:
    """The diagram, or None if it would be too large to read."""
    network = model.network
    assert network
    columns = _columns(network)
    if len(network.links) > MOST_LINKS or len(columns) > _MOST_COLUMNS:
        return None
    sketch = Sketch(2 * _MARGIN + _ACROSS * (len(columns) - 1), 2 * _MARGIN + _DOWN * (max(map(len, columns)) - 1))
    middle = sketch.height / 2
    boxes, roles = {}, {network.source: "source", network.sink: "sink"}
    for across, column in enumerate(columns):
        for down, node in enumerate(column):
            x, y = float(_MARGIN + _ACROSS * across), middle + _DOWN * (down - (len(column) - 1) / 2)
            name = shortened(node, 14)
            boxes[node] = Box(x, y, room_for(name), name, roles.get(node, "node"), "full", node)
    sketch.boxes += boxes.values()
    between: defaultdict[tuple[str, str], list[Link]] = defaultdict(list)
    for link in network.links:
        between[min(link.from_, link.to), max(link.from_, link.to)].append(link)
    for (one, other), shared in between.items():
        a, b = boxes[one], boxes[other]
        length = math.hypot(b.x - a.x, b.y - a.y)
        normal = (a.y - b.y) / length, (b.x - a.x) / length
        skips = abs(a.x - b.x) > _ACROSS or (a.x == b.x and length > _DOWN)  # it must pass round other nodes
        for number, link in enumerate(shared):
            bow = _BOW * (number + 1.2 if skips else number - (len(shared) - 1) / 2)
            x, y = (a.x + b.x) / 2 + 2 * bow * normal[0], (a.y + b.y) / 2 + 2 * bow * normal[1]
            (x0, y0), (x1, y1) = _rim(boxes[link.from_], x, y), _rim(boxes[link.to], x, y)
            path = f"M{x0:.1f} {y0:.1f}Q{x:.1f} {y:.1f} {x1:.1f} {y1:.1f}"
            sketch.wires.append(Wire(path, "other" if link.directed else "", link.component))
            t = (
                0.25 if a.x != b.x and (a.y - middle) * (b.y - middle) < 0 else 0.5
            )  # off centre, where two slanting links would cross
            at = [(1 - t) ** 2 * p + 2 * t * (1 - t) * q + t**2 * r for p, q, r in ((x0, x, x1), (y0, y, y1))]
            name, detail = shortened(link.component, 16), _capacity(link, model)
            sketch.boxes.append(Box(at[0], at[1], room_for(name, detail), name, detail, "unit", link.component))
    return sketch


def _capacity(link: Link, model: Model) -> str:
    plant = model.plant
    units = [unit for unit in plant.units if link.component in (unit.name, unit.graph.name)]
    graph = units[0].graph if units else next(g for g in plant.graphs if link.component == f"{g.name}.1")
    return (f"{len(units)} of " if len(units) > 1 else "") + capacity_range(graph, plant)


def _columns(network: Network) -> list[list[str]]:
    ends = [pair for link in network.links for pair in ((link.from_, link.to), (link.to, link.from_))]
    columns, seen = [[network.source]], {network.source, network.sink}
    while fresh := list(dict.fromkeys(b for node in columns[-1] for a, b in ends if a == node and b not in seen)):
        columns.append(fresh)
        seen.update(fresh)
    beyond = list(dict.fromkeys(a for a, _ in ends if a not in seen))
    return [*columns, [network.sink], *([beyond] if beyond else [])]


def _rim(box: Box, x: float, y: float) -> tuple[float, float]:
    """Where the line from the middle of a box towards a point leaves it."""
    share = 1 / max(abs(x - box.x) / (box.width / 2), abs(y - box.y) / (BOX_HEIGHT / 2))
    return box.x + share * (x - box.x), box.y + share * (y - box.y)
