"""One fitter and a general repair time: the cases that have closed forms."""

from sojourn.model.description import Model
from sojourn.model.edits import vary
from sojourn.model.question import LONG_RUN
from sojourn.validation import bundled
from sojourn.validation.cases import Case
from sojourn.validation.curves import Axes, Sketch
from sojourn.validation.studies import shapes
from sojourn.validation.study import Study, asking

_CAVEAT = "The numbers are illustrative."
_WITHOUT = ("phase-type",)
_FIRST = asking(("mttf", LONG_RUN))
_LONG_RUN = asking(("unavailability", LONG_RUN), ("failure_frequency", LONG_RUN), ("mttf", LONG_RUN))


def _repairs(model: Model) -> dict[str, Model]:
    laws = {"fixed": "fixed", "lognormal, cv 1.5": "lognormal:cv=1.5", "Weibull, shape 0.5": "weibull:shape=0.5"}
    return {label: vary(model, repair=law) for label, law in laws.items()}


def _solved(model: Model, prefix: str = "") -> list[Case]:
    """The long run by formula, by supplementary variables and by simulation."""
    return [Case(prefix + label, variant, asking(), _LONG_RUN, _WITHOUT) for label, variant in _repairs(model).items()]


def _sketch(model: Model) -> Sketch:
    lines = shapes.beside_exponential(vary(model, repair="exponential"), _repairs(model))
    caption = "Every law has the same mean. With a queue for the fitter, the shape changes even the long run."
    return Sketch(
        "repair", "The shape of the repair law", caption, 100, [Axes("Unavailability", "unavailability", lines)], 20_000
    )


def takacs() -> Study:
    model = bundled.load("takacs")
    reliable = vary(model, demand=1, set={"components.machine.failure.mean": 20_000}, repair="lognormal:cv=0.5")
    rarely_short = Case(
        "one of four, rare", reliable, asking(), without=_WITHOUT, rare=asking(("unavailability", LONG_RUN))
    )
    return Study(
        "takacs",
        model,
        [*_solved(model), Case("as given", model, asking(), without=_WITHOUT, by_simpy=_FIRST), rarely_short],
        [_sketch(model)],
        summary="Takacs's formula gives the long run of n machines with exponential lives and one fitter.",
        caveat=_CAVEAT,
    )


def two_units() -> Study:
    model = bundled.load("two-units")
    standby = model.replace(standby=[{"members": ["unit"]}])
    cases = [*_solved(model), *_solved(standby, "cold standby, ")]
    cases.append(Case("cold standby", standby, asking(), without=_WITHOUT, by_simpy=_FIRST))
    cases.append(Case("fixed", model, asking(), asking(("unavailability", 20), ("reliability", 30)), _WITHOUT))
    return Study(
        "two-units",
        model,
        cases,
        summary="Two units with one fitter, in parallel and in cold standby, have closed forms for any repair law.",
        caveat=_CAVEAT,
    )
