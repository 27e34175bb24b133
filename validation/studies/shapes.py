"""The non-exponential variants that every paper's study runs. Each keeps the means of the paper's laws."""

from sojourn.model.description import Model
from sojourn.model.edits import vary
from sojourn.validation.curves import Line

WEIBULL_FAILURE = "Weibull failure, shape 1.5"
WEIBULL_REPAIR = "Weibull repair, shape 2"
LOGNORMAL_REPAIR = "lognormal repair, cv 2"


def variants(model: Model) -> dict[str, Model]:
    return {
        WEIBULL_FAILURE: vary(model, failure="weibull:shape=1.5"),
        WEIBULL_REPAIR: vary(model, repair="weibull:shape=2"),
        LOGNORMAL_REPAIR: vary(model, repair="lognormal:cv=2"),
    }


def beside_exponential(model: Model, others: dict[str, Model]) -> list[Line]:
    return [Line(label, variant) for label, variant in ({"exponential": model} | others).items()]
