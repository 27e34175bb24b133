"""The curves of a study's figures: a solver's line, and a simulation's band around it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from sojourn import analytic, sim
from sojourn.model.description import Model
from sojourn.model.errors import NotApplicable
from sojourn.model.question import Ask, Question
from sojourn.model.results import Row
from sojourn.validation.cases import reseeded, simulate
from sojourn.validation.exhibits import Curve, Figure, Panel

_TOLERANCE = 2e-3  # finer than a line on a page


@dataclass(frozen=True)
class Line:
    label: str
    model: Model
    of: str | None = None
    printed: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Axes:
    title: str
    measure: str
    lines: Sequence[Line]
    log: bool = False


@dataclass(frozen=True)
class Sketch:
    """A figure yet to be computed, from time 0 to `horizon`."""

    name: str
    title: str
    caption: str
    horizon: float
    axes: Sequence[Axes]
    replications: int = 50_000


def draw(sketch: Sketch, settings: sim.Settings) -> Figure:
    wanted: dict[Model, list[tuple[str, str | None]]] = {}
    for axes in sketch.axes:
        for line in axes.lines:
            wanted.setdefault(line.model, []).append((axes.measure, line.of))
    sampling = replace(
        settings, replications=sketch.replications, precision=None, budget_share=1, engine="compiled", rare=False
    )
    solved: dict[Model, tuple[Row, ...]] = {}
    simulated: dict[Model, tuple[Row, ...]] = {}
    for number, (model, items) in enumerate(wanted.items()):
        with suppress(NotApplicable):
            question = _over(items, sketch.horizon, 100)
            solved[model] = analytic.solve(model.plant, question, tolerance=_TOLERANCE, advise=False).rows
        with suppress(NotApplicable):
            question = _over(items, sketch.horizon, 50)
            simulated[model] = simulate(model.plant, question, reseeded(sampling, number)).rows

    def curve(line: Line, measure: str) -> Curve:
        exact, sampled = (
            tuple(row for row in rows.get(line.model, ()) if (row.measure, row.of) == (measure, line.of))
            for rows in (solved, simulated)
        )
        return Curve(line.label, exact, sampled, line.printed)

    panels = tuple(
        Panel(axes.title, axes.measure, tuple(curve(line, axes.measure) for line in axes.lines), axes.log)
        for axes in sketch.axes
    )
    return Figure(sketch.name, sketch.title, sketch.caption, panels, illustration=len(solved) < len(wanted))


def _over(items: list[tuple[str, str | None]], horizon: float, steps: int) -> Question:
    times = [horizon * step / steps for step in range(steps + 1)]
    return Question(tuple(Ask(measure, time, of) for measure, of in dict.fromkeys(items) for time in times))
