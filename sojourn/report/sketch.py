"""A diagram as boxes, wires and labels. The page's template turns it into SVG, and escapes its text."""

from dataclasses import dataclass, field

from sojourn.report.layout import columns_of

BOX_HEIGHT = 42


@dataclass(frozen=True)
class Box:
    """Centred on (x, y). `tone` is its class in the style sheet, and `hint` its name in full."""

    x: float
    y: float
    width: float
    name: str
    detail: str
    tone: str
    hint: str = ""
    height: float = BOX_HEIGHT


@dataclass(frozen=True)
class Wire:
    """An SVG path. With a `kind` it is a transition, and ends in an arrow."""

    path: str
    kind: str = ""
    hint: str = ""


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str
    kind: str = ""


@dataclass
class Sketch:
    width: float
    height: float
    boxes: list[Box] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)


def room_for(*texts: str) -> float:
    """The width of a box that holds these lines."""
    return max(7.6 * max(map(columns_of, texts)) + 22, 64)
