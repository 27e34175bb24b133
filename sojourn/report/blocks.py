"""The structure as a block diagram: series from left to right, and the other operators as branches."""

from dataclasses import dataclass
from itertools import groupby

from sojourn.model.plant import Plant
from sojourn.model.structure import Block
from sojourn.report.inventory import capacity_range
from sojourn.report.layout import shortened
from sojourn.report.sketch import BOX_HEIGHT, Box, Label, Sketch, Wire, room_for

MOST_BOXES = 60
_MOST_COPIES = 4  # more copies than this, side by side, share one box
_WIDEST = 1700
_LEAD, _GAP, _JOIN = 22, 12, 46


@dataclass(frozen=True)
class _Node:
    """A box, or a group of `parts`: in series, or else branches that meet at the `joint`."""

    width: float
    height: float
    name: str = ""
    detail: str = ""
    parts: tuple["_Node", ...] = ()
    joint: str = ""

    @property
    def boxes(self) -> int:
        return sum(part.boxes for part in self.parts) or 1


def diagram(plant: Plant) -> Sketch | None:
    """The diagram, or None if it would be too large to read."""
    root = _measure(plant.structure, plant)
    if root.boxes > MOST_BOXES or root.width > _WIDEST:
        return None
    sketch = Sketch(root.width + 4 * _LEAD, root.height + 2 * _GAP)
    middle = sketch.height / 2
    sketch.wires += [Wire(f"M4 {middle}H{2 * _LEAD}"), Wire(f"M{2 * _LEAD + root.width} {middle}H{sketch.width - 4}")]
    _place(root, 2 * _LEAD, middle, sketch)
    return sketch


def _box(name: str, detail: str) -> _Node:
    return _Node(room_for(shortened(name, 28), detail), BOX_HEIGHT, name, detail)


def _measure(block: Block, plant: Plant) -> _Node:
    parts = []
    for graph, run in groupby(block.parts, lambda part: plant.units[part].graph if isinstance(part, int) else None):
        members = list(run)
        if graph is not None and len(members) > _MOST_COPIES:
            parts.append(_box(f"{len(members):,} of {graph.name}", f"each {capacity_range(graph, plant)}"))
            continue
        for part in members:
            if isinstance(part, Block):
                parts.append(_measure(part, plant))
            else:
                parts.append(_box(plant.units[part].name, capacity_range(plant.units[part].graph, plant)))
    if len(block.parts) == 1:
        return parts[0]
    if block.operator == "series":
        width = sum(part.width for part in parts) + _LEAD * (len(parts) - 1)
        return _Node(width, max(part.height for part in parts), parts=tuple(parts))
    joint = {"parallel": "sum", "best": "best"}.get(block.operator, f"{block.k} of {len(block.parts)}")
    height = sum(part.height for part in parts) + _GAP * (len(parts) - 1)
    return _Node(max(part.width for part in parts) + 2 * _LEAD + _JOIN + 20, height, parts=tuple(parts), joint=joint)


def _place(node: _Node, left: float, middle: float, sketch: Sketch) -> None:
    if not node.parts:
        name = shortened(node.name, 28)
        sketch.boxes.append(Box(left + node.width / 2, middle, node.width, name, node.detail, "unit", node.name))
    elif not node.joint:
        for number, part in enumerate(node.parts):
            if number:
                sketch.wires.append(Wire(f"M{left - _LEAD} {middle}H{left}"))
            _place(part, left, middle, sketch)
            left += part.width + _LEAD
    else:
        right, top = left + node.width - _JOIN - 20, middle - node.height / 2
        for part in node.parts:
            x, y = (left + right - part.width) / 2, top + part.height / 2
            sketch.wires.append(Wire(f"M{left} {middle}V{y}H{x}M{x + part.width} {y}H{right}V{middle}"))
            _place(part, x, y, sketch)
            top += part.height + _GAP
        sketch.wires.append(Wire(f"M{right} {middle}H{left + node.width}"))
        sketch.labels.append(Label(right + _JOIN / 2 + 10, middle - 10, node.joint))
