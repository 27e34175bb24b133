"""Age replacement: a part that wears out is renewed at a set age, or sooner if it fails."""

from functools import partial

from scipy import optimize

from sojourn import analytic
from sojourn.model.description import Model
from sojourn.model.edits import vary
from sojourn.model.question import LONG_RUN
from sojourn.validation import bundled
from sojourn.validation.cases import Case
from sojourn.validation.curves import Axes, Line, Sketch
from sojourn.validation.exhibits import Listing
from sojourn.validation.study import Study, asking

_AGES = (250, 493, 1000)
_RATE = asking(("cost_rate", LONG_RUN))


def study() -> Study:
    model = bundled.load("age-replacement")
    policies = {f"renewed at {age} h": _renewed_at(model, age) for age in _AGES}
    asked = asking(("cost", 2100), *_RATE)
    lines = [Line(label, policy) for label, policy in policies.items()]
    return Study(
        "age-replacement",
        model,
        [Case(label, policy, asking(), asked, ("phase-type",), by_simpy=_RATE) for label, policy in policies.items()],
        [
            Sketch(
                "cost", "The cost so far", "Each step is a planned renewal.", 2100, [Axes("Cost", "cost", lines)], 1000
            )
        ],
        [partial(_best_age, model)],
        citation="ReliaSoft's example, as the tests of RePyability quote it",
        summary="A Weibull life of shape 2.5 and scale 1000 h. A planned renewal costs 1 and a failure 5, and both are "
        "instant. The printed best age is 493 h.",
    )


def _renewed_at(model: Model, age: float) -> Model:
    return vary(model, set={"components.unit.maintenance.age": age})


def _best_age(model: Model) -> Listing:
    def cost_rate(age: float) -> float:
        return analytic.solve(_renewed_at(model, age).plant, _RATE).rows[0].value

    best = optimize.minimize_scalar(cost_rate, bounds=(100, 2000), method="bounded", options={"xatol": 1e-3})
    rows = [(f"{age}", f"{cost_rate(age):.6g}") for age in _AGES if age != round(best.x)]
    caption = "The best age is found by minimising the long-run cost."
    return Listing(
        "The best age", caption, ("age (h)", "cost an hour"), ((f"{best.x:.2f}, the best", f"{best.fun:.6g}"), *rows)
    )
