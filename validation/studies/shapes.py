"""The non-exponential variants that every paper's study runs. Each keeps the means of the paper's laws."""

from sojourn.model.description import Model
from sojourn.model.edits import vary
from sojourn.model.question import Question
from sojourn.validation.cases import Case
from sojourn.validation.curves import Line
from sojourn.validation.study import asking

WEIBULL_FAILURE = "Weibull failure, shape 1.5"
WEIBULL_REPAIR = "Weibull repair, shape 2"
LOGNORMAL_REPAIR = "lognormal repair, cv 2"
GENERAL = ("semi-markov", "supplementary")  # one exponential case of each study checks these, and the rest skip them
_NOTHING = asking()
TOLERANCE = 1e-3  # of a solver that is compared with simulation


def variants(model: Model) -> dict[str, Model]:
    return {
        WEIBULL_FAILURE: vary(model, failure="weibull:shape=1.5"),
        WEIBULL_REPAIR: vary(model, repair="weibull:shape=2"),
        LOGNORMAL_REPAIR: vary(model, repair="lognormal:cv=2"),
    }


def beside_exponential(model: Model, others: dict[str, Model]) -> list[Line]:
    return [Line(label, variant) for label, variant in ({"exponential": model} | others).items()]


def shaped_cases(others: dict[str, Model], asked: Question, by_simpy: Question = _NOTHING) -> list[Case]:
    """Checks of each variant against simulation. Phases are left out: fitting them to these laws is slow."""
    return [
        Case(label, variant, asking(), asked, ("phase-type",), TOLERANCE, by_simpy) for label, variant in others.items()
    ]
