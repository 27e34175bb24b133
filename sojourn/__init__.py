"""Reliability of multi-state repairable systems: one model, many methods, and a verdict on whether they agree.

    model = sojourn.load("pumps.toml")
    sojourn.solve(model, times=[24, 720]).value("availability", time=24)
    sojourn.simulate(model, times=[24, 720], precision=0.01, seed=1).table
    sojourn.validate(model).passed

Each name is imported when it is first used, so `import sojourn` costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from sojourn.model.version import VERSION

if TYPE_CHECKING:
    from sojourn.api import age_densities, load, save, simulate, solve, validate
    from sojourn.decisions.alternatives import Sweep
    from sojourn.decisions.api import importance, sweep
    from sojourn.decisions.ranking import Importance
    from sojourn.fitting.api import fit_counts, fit_outages, fit_series, fit_times
    from sojourn.fitting.model_fit import ModelFit
    from sojourn.fitting.times_fit import TimesFit
    from sojourn.model.components import Inspection, Maintenance, StateGraph, Transition, TwoState
    from sojourn.model.demand import Profile, RandomDemand
    from sojourn.model.dependencies import CommonCause, Crew, LoadSharing, Standby
    from sojourn.model.description import Model
    from sojourn.model.edits import vary
    from sojourn.model.errors import ModelError, NotApplicable, SojournError
    from sojourn.model.laws import (
        Empirical,
        Exponential,
        Fixed,
        Gamma,
        Hazard,
        Lognormal,
        Mixture,
        Normal,
        Triangular,
        Uniform,
        Weibull,
    )
    from sojourn.model.network import Link, Network
    from sojourn.model.published import Note, Published
    from sojourn.result import Result
    from sojourn.verdicts import Validation

__version__: str = VERSION

__all__ = [  # noqa: RUF022
    "load", "save", "vary", "solve", "simulate", "validate", "importance", "sweep", "age_densities",
    "fit_series", "fit_counts", "fit_outages", "fit_times",
    "Result", "Validation", "Importance", "Sweep", "ModelFit", "TimesFit",
    "Model", "TwoState", "StateGraph", "Transition", "Maintenance", "Inspection", "Network", "Link",
    "LoadSharing", "Crew", "Standby", "CommonCause", "RandomDemand", "Profile", "Published", "Note",
    "Exponential", "Weibull", "Gamma", "Lognormal", "Normal", "Fixed",
    "Uniform", "Triangular", "Empirical", "Hazard", "Mixture",
    "SojournError", "ModelError", "NotApplicable",
]  # fmt: skip

_HOMES = {
    "api": "load save solve simulate validate age_densities",
    "decisions.api": "importance sweep",
    "decisions.ranking": "Importance",
    "decisions.alternatives": "Sweep",
    "fitting.api": "fit_series fit_counts fit_outages fit_times",
    "fitting.model_fit": "ModelFit",
    "fitting.times_fit": "TimesFit",
    "model.network": "Network Link",
    "result": "Result",
    "verdicts": "Validation",
    "model.components": "TwoState StateGraph Transition Maintenance Inspection",
    "model.demand": "RandomDemand Profile",
    "model.dependencies": "LoadSharing Crew Standby CommonCause",
    "model.description": "Model",
    "model.edits": "vary",
    "model.errors": "SojournError ModelError NotApplicable",
    "model.laws": "Exponential Weibull Gamma Lognormal Normal Fixed Uniform Triangular Empirical Hazard Mixture",
    "model.published": "Published Note",
}

if not TYPE_CHECKING:  # so that a type checker still catches a misspelt name

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f"sojourn.{home}"), name)
        raise AttributeError(f"module 'sojourn' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
