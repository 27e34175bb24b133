"""A study: the cases to check and the figures to draw, for a paper or for a user's own model."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from sojourn.model.description import Model
from sojourn.model.measures import Family
from sojourn.model.published import Published
from sojourn.model.question import LONG_RUN, Ask, Question, Times, pose
from sojourn.validation.cases import Case
from sojourn.validation.curves import Axes, Line, Sketch
from sojourn.validation.exhibits import Listing


@dataclass(frozen=True)
class Study:
    name: str
    model: Model
    cases: Sequence[Case]
    sketches: Sequence[Sketch] = ()
    listings: Sequence[Callable[[], Listing]] = ()
    citation: str = ""
    summary: str = ""
    caveat: str = ""
    companions: Sequence[Model] = ()  # variants that carry published numbers of their own

    @property
    def published(self) -> list[tuple[Model, Published]]:
        return [(model, number) for model in (self.model, *self.companions) for number in model.published]


def asking(*items: tuple[str, float] | tuple[str, float, str]) -> Question:
    """A question that lists its rows, each as (measure, time) or (measure, time, of)."""
    return Question(tuple(Ask(*item) for item in items))


def study_of(model: Model, times: Times | None, measures: str | Iterable[str] | None) -> Study:
    """Every measure by every method. By default: in the long run, and at about one life of the weakest part."""
    life = _short_life(model)
    question = pose(model.plant, [life, LONG_RUN] if times is None else times, measures)
    horizon = max(question.finite_times, default=0) or life
    drawn = ["unavailability", *(["reliability"] if question.of_family(Family.PASSAGE) else [])]
    axes = [Axes(measure.capitalize(), measure, [Line(model.name, model)]) for measure in drawn]
    caption = "The line is a solver's, and the band the 95% interval of a simulation."
    sketch = Sketch("over-time", "Over time", caption, horizon, axes, replications=2000)
    return Study(
        model.name, model, [Case("as given", model, question, question, by_simpy=question, rare=None)], [sketch]
    )


def _short_life(model: Model) -> float:
    clocks = [clock for clock in model.plant.clocks if clock.law.mean > 0]
    life = min(clock.law.mean for clock in [c for c in clocks if c.kind == "failure"] or clocks) if clocks else 1.0
    return round(life, 1 - math.floor(math.log10(life)))
