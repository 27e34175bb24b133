"""Change the shape of a model's failure or repair laws and keep their means."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from sojourn.model import laws
from sojourn.model.components import StateGraph, Transition, TwoState
from sojourn.model.description import Model
from sojourn.model.errors import ModelError, unknown, within
from sojourn.model.graphs import infer_kind, named_kind
from sojourn.model.laws import AnyLaw, Kind, Law, law_of

_PARAMETERS = {
    "exponential": (),
    "fixed": (),
    "weibull": ("shape", "cv"),
    "gamma": ("shape", "cv"),
    "lognormal": ("cv", "sigma"),
    "normal": ("cv",),
    "uniform": ("cv",),
    "triangular": ("cv",),
}


@dataclass(frozen=True)
class Shape:
    """A family of laws that differ only in their mean, from text such as "lognormal:cv=2"."""

    with_mean: Callable[[float], Law]
    calendar: bool

    @classmethod
    def parse(cls, text: str) -> "Shape":
        if not isinstance(text, str):
            raise ModelError('expected a shape as text, such as "lognormal:cv=2". To give a whole law, use `set`')
        family, _, listed = (part.strip() for part in text.lower().partition(":"))
        if family not in _PARAMETERS:
            raise ModelError(unknown("law", family, _PARAMETERS))
        pairs = [[word.strip() for word in item.partition("=")[::2]] for item in listed.split(",") if item]
        calendar = ["age", "calendar"] in pairs
        pairs = [pair for pair in pairs if pair != ["age", "calendar"]]
        takes = _PARAMETERS[family]
        if len(pairs) != bool(takes) or (pairs and pairs[0][0] not in takes):
            expected = " or ".join(f"{family}:{key}=NUMBER" for key in takes) or f"{family} alone"
            raise ModelError(f"expected {expected} (the mean is kept), not {text!r}")
        key, stated = pairs[0] if pairs else ("", "1")
        try:
            value = float(stated)
        except ValueError:
            value = math.nan
        if not 1e-6 <= value <= 1e6:
            raise ModelError(f"expected a {key} from 1e-6 to 1e6, not {stated!r}")
        return cls(_family(family, key, value), calendar)

    def like(self, stated: AnyLaw, time_unit: str) -> Law:
        """The law of this shape with the mean of `stated`."""
        old = law_of(stated)
        mean = old.distribution(time_unit).mean
        if mean == 0:
            return old
        return self.with_mean(mean).replace(age="calendar" if self.calendar else old.age, kind=old.kind)


def _family(family: str, key: str, value: float) -> Callable[[float], Law]:
    if family == "exponential":
        return lambda mean: laws.Exponential(mean=mean)
    if family == "fixed":
        return lambda mean: laws.Fixed(value=mean)
    if family == "gamma":
        return lambda mean: laws.Gamma(shape=value if key == "shape" else value**-2, mean=mean)
    if family == "weibull":
        shape = value if key == "shape" else _with_cv(lambda k: laws.Weibull(shape=k, mean=1), value, 0.05, 1e4)
        return lambda mean: laws.Weibull(shape=shape, mean=mean)
    if family == "lognormal":
        if key == "cv":
            return lambda mean: laws.Lognormal(mean=mean, sd=value * mean)
        return lambda mean: laws.Lognormal(mu=math.log(mean) - value**2 / 2, sigma=value)
    if family == "normal":
        centre = _with_cv(lambda m: laws.Normal(mean=m, sd=1), value, 0, 1e7)
        stretch = 1 / laws.Normal(mean=centre, sd=1).distribution().mean
        return lambda mean: laws.Normal(mean=centre * stretch * mean, sd=stretch * mean)
    reach = value * math.sqrt(3 if family == "uniform" else 6)
    if reach > 1:
        raise ModelError(f"a {family} law of positive times has a cv of at most {value / reach:.4f}")
    if family == "uniform":
        return lambda mean: laws.Uniform(low=mean * (1 - reach), high=mean * (1 + reach))
    return lambda mean: laws.Triangular(low=mean * (1 - reach), mode=mean, high=mean * (1 + reach))


def _with_cv(law: Callable[[float], Law], cv: float, low: float, high: float) -> float:
    """The parameter, between low and high, that gives a law this coefficient of variation."""
    from scipy.optimize import brentq

    def spread(parameter: float) -> float:
        distribution = law(parameter).distribution()
        return math.sqrt(distribution.variance) / distribution.mean

    if not spread(high) <= cv <= spread(low):
        raise ModelError(f"expected a cv from {spread(high):.3g} to {spread(low):.3g} for this law, not {cv:g}")
    return float(brentq(lambda parameter: spread(parameter) - cv, low, high, xtol=1e-14))


def reshape(model: Model, kind: Kind, shape: str, only: Iterable[str] | None = None) -> Model:
    """The model with every clock of `kind` in the new shape, or `only` those of some names.

    A name is a component's, or a named clock's after it: "line.fail_G".
    """
    new = Shape.parse(shape)
    chosen = None if only is None else set(only)
    components = dict(model.components)
    for name, component in components.items():
        with within(f"components.{name}"):
            whole = chosen is None or name in chosen
            if isinstance(component, StateGraph):
                named = [c for c in component.clocks if whole or f"{name}.{c}" in (chosen or ())]
                components[name] = _reshape_graph(component, kind, new, model.time_unit, named, whole)
            elif whole:
                components[name] = _reshape_two_state(component, kind, new, model.time_unit)
    if not any(clock.kind == kind for clock in model.plant.clocks):
        raise ModelError(f"the model has no {kind} law to change")
    return model.replace(components=components)


def _reshape_two_state(component: TwoState, kind: Kind, new: Shape, time_unit: str) -> TwoState:
    if kind == "failure":
        return component.replace(failure=new.like(component.failure, time_unit))
    repair, maintenance = component.repair, component.maintenance
    return component.replace(
        repair=None if repair is None else new.like(repair, time_unit),
        maintenance=maintenance and maintenance.replace(duration=new.like(maintenance.duration, time_unit)),
    )


def _reshape_graph(
    component: StateGraph, kind: Kind, new: Shape, time_unit: str, named: list[str], own: bool
) -> StateGraph:
    clocks = dict(component.clocks)
    for label in named:
        if named_kind(component, label) == kind:
            clocks[label] = new.like(clocks[label], time_unit)
    if not own:
        return component.replace(clocks=clocks)
    races: defaultdict[str, dict[int, float]] = defaultdict(dict)
    for index, transition in enumerate(component.transitions):
        if transition.time is not None and (rate := law_of(transition.time).distribution(time_unit).constant_rate):
            races[transition.from_][index] = rate
    transitions = []
    for index, transition in enumerate(component.transitions):
        race = races[transition.from_] if index in races[transition.from_] else {index: 0.0}
        rivals = [component.transitions[rival] for rival in race]
        if transition.time is None or _kind_of_stay(rivals, component) != kind:
            transitions.append(transition)
        elif len(race) == 1:
            transitions.append(transition.replace(time=new.like(transition.time, time_unit)))
        elif new.with_mean(1).dist == "exponential":
            transitions.append(transition)
        elif index == min(race):
            stay = _one_stay(rivals, list(race.values()), kind)
            transitions.append(stay.replace(time=new.like(law_of(stay.time or {}), time_unit)))
    return component.replace(clocks=clocks, transitions=transitions)


def _kind_of_stay(exits: list[Transition], component: StateGraph) -> Kind:
    kinds = {transition.kind or infer_kind([transition], component.states) for transition in exits}
    return "repair" if "repair" in kinds else "failure" if "failure" in kinds else "other"


def _one_stay(rivals: list[Transition], rates: list[float], kind: Kind) -> Transition:
    """Racing exponential clocks as one clock with branches: the same stay, and the same odds."""
    if len({frozenset(rival.resets) for rival in rivals}) > 1:
        raise ModelError(f"the exits from {rivals[0].from_!r} reset different clocks, so cannot share one stay")
    total = math.fsum(rates)
    odds: defaultdict[str, float] = defaultdict(float)
    for rival, rate in zip(rivals, rates, strict=True):
        for target, chance in rival.targets.items():
            odds[target] = min(odds[target] + chance * rate / total, 1.0)
    return rivals[0].replace(to=odds, time=laws.Exponential(rate=total), kind=kind)
