"""The figures and small tables that a report shows, as plain data."""

from dataclasses import dataclass

from sojourn.model.results import Row


@dataclass(frozen=True)
class Curve:
    """One measure over time: `solved` draws a line, `simulated` its band, and `printed` (time, value) dots."""

    label: str
    solved: tuple[Row, ...] = ()
    simulated: tuple[Row, ...] = ()
    printed: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Panel:
    title: str
    measure: str
    curves: tuple[Curve, ...]
    log: bool = False


@dataclass(frozen=True)
class Figure:
    """`name` is fit for a file. An `illustration` shows curves that no check covers."""

    name: str
    title: str
    caption: str
    panels: tuple[Panel, ...]
    illustration: bool = False


@dataclass(frozen=True)
class Listing:
    """A small table of findings."""

    title: str
    caption: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
