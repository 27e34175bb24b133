"""The laws of failure and repair times, as a user states them.

A duration or a rate is a number in the model's time unit, or text with its own: "2 days", "3 / year".
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Protocol, TypeAlias

from pydantic import PlainValidator, ValidationError

from sojourn.model import limits, units
from sojourn.model.distributions import Distribution, composite, parametric, piecewise
from sojourn.model.errors import ModelError, unknown, within
from sojourn.model.parts import Part
from sojourn.model.values import (
    Duration,
    DurationOrZero,
    Keyword,
    Listed,
    NotEmpty,
    Positive,
    Probability,
    Rate,
    RateOrZero,
    Real,
    Tupled,
    total_of_one,
)

Kind: TypeAlias = Literal["failure", "repair", "other"]
DURATION_KEYS = ("mean", "scale", "sd", "value", "low", "high", "mode", "shift")


class Law(Part):
    """What every law takes.

    `shift` delays the time. `age="calendar"` reads the hazard at the time since the start, which no repair
    resets. `kind` belongs to a named clock, and `weight` to a part of a mixture.
    """

    dist: ClassVar[str]
    shift: DurationOrZero = 0
    age: Annotated[Literal["own", "calendar"], Keyword] = "own"
    kind: Annotated[Kind, Keyword] | None = None
    weight: Probability | None = None

    def distribution(self, time_unit: str = "hour") -> Distribution:
        """The law's mathematics (`mean`, `sf`, `hazard`, `sample` and so on) in `time_unit`."""
        try:
            law = composite.shifted(self._unshifted(time_unit), units.duration(self.shift, time_unit))
            workable = math.isfinite(law.mean) and (law.mean > 0 or law.longest == 0)
        except (OverflowError, ZeroDivisionError):
            workable = False
        if not workable:
            raise ModelError("these parameters give a mean beyond the range of a floating-point number")
        if self.age == "calendar" and (law.atoms or law.longest < math.inf):
            raise ModelError("a calendar age needs a law with a finite hazard at every age", "age")
        return law

    def _unshifted(self, unit: str) -> Distribution:
        raise NotImplementedError

    def _needs(self, *choices: tuple[str, ...]) -> None:
        """Check that the parameters given are exactly one of the choices."""
        given = [name for choice in choices for name in choice if getattr(self, name) is not None]
        if tuple(given) not in choices:
            expected = ", or ".join(" and ".join(choice) for choice in choices)
            raise ModelError(f"the {self.dist} law takes {expected}; got {' and '.join(given) or 'neither'}")

    def to_dict(self) -> dict[str, Any]:
        keys = super().to_dict()
        shared = {key: keys.pop(key) for key in Law.model_fields if key in keys}
        return {"dist": self.dist} | keys | shared


class FrozenSciPy(Protocol):
    def support(self) -> Any: ...


def _as_law(value: Any) -> Law:
    if isinstance(value, Law):
        return value
    if isinstance(value, Mapping):
        keys = {key: item for key, item in value.items() if str(key).lower() != "dist"}
        name = next((str(item) for key, item in value.items() if key not in keys), None)
        family = FAMILIES.get((name or "exponential").strip().lower())
        if family is None:
            raise ModelError(unknown("law", name, FAMILIES), "dist")
        try:
            return family.model_validate(keys)
        except ValidationError:
            if name is None and (stray := keys.keys() & {"shape", "scale", "sd", "mu", "value", "low"}):
                raise ModelError("an exponential law has no such key; is dist missing?", min(stray)) from None
            raise
    if hasattr(value, "support") and hasattr(value, "dist"):
        return SciPyLaw(frozen=value)
    if callable(value) and not hasattr(value, "support"):
        return HazardFunction(function=value)
    raise ModelError(f"expected a law such as {{ mean = 100 }} or {{ rate = 0.01 }}, not {value!r:.80}")


AnyLaw = Annotated[Law | Mapping[str, Any] | FrozenSciPy | Callable[[float], float], PlainValidator(_as_law)]
"""What a constructor accepts as a law. The part always holds a `Law`; `law_of` says so to a type checker."""


def law_of(checked: AnyLaw) -> Law:
    return _as_law(checked)


class Exponential(Law):
    """S(x) = exp(-rate x). Give `rate`, or its inverse `mean`."""

    dist = "exponential"
    rate: Rate | None = None
    mean: Duration | None = None

    def model_post_init(self, _: Any) -> None:
        self._needs(("rate",), ("mean",))

    def _unshifted(self, unit: str) -> Distribution:
        if self.rate is not None:
            return parametric.Exponential(units.rate(self.rate, unit))
        return parametric.Exponential(1 / units.duration(self.mean or 0, unit))


class _ShapeAndScale(Law):
    shape: Positive
    scale: Duration | None = None
    mean: Duration | None = None

    def model_post_init(self, _: Any) -> None:
        self._needs(("scale",), ("mean",))

    def _scale(self, unit: str, mean_per_scale: float) -> float:
        if self.scale is not None:
            return units.duration(self.scale, unit)
        return units.duration(self.mean or 0, unit) / mean_per_scale


class Weibull(_ShapeAndScale):
    """S(x) = exp(-(x / scale) ^ shape). Give `scale`, or `mean` = scale Gamma(1 + 1 / shape)."""

    dist = "weibull"

    def _unshifted(self, unit: str) -> Distribution:
        return parametric.Weibull(self.shape, self._scale(unit, math.gamma(1 + 1 / self.shape)))


class Gamma(_ShapeAndScale):
    """The density goes as x ^ (shape - 1) exp(-x / scale). Give `scale`, or `mean` = shape scale."""

    dist = "gamma"

    def _unshifted(self, unit: str) -> Distribution:
        return parametric.Gamma(self.shape, self._scale(unit, self.shape))


class Lognormal(Law):
    """log X is normal. Give `mean` and `sd` of the time itself, or `mu` and `sigma` of its logarithm."""

    dist = "lognormal"
    mean: Duration | None = None
    sd: Duration | None = None
    mu: Real | None = None
    sigma: Positive | None = None

    def model_post_init(self, _: Any) -> None:
        self._needs(("mean", "sd"), ("mu", "sigma"))

    def _unshifted(self, unit: str) -> Distribution:
        if self.mu is not None and self.sigma is not None:
            return parametric.Lognormal(self.mu, self.sigma)
        mean, sd = units.duration(self.mean or 0, unit), units.duration(self.sd or 0, unit)
        spread = math.log1p((sd / mean) ** 2)
        return parametric.Lognormal(math.log(mean) - spread / 2, math.sqrt(spread))


class Normal(Law):
    """A normal law truncated at zero. `mean` and `sd` are those before truncation."""

    dist = "normal"
    mean: DurationOrZero
    sd: Duration

    def _unshifted(self, unit: str) -> Distribution:
        return parametric.TruncatedNormal(units.duration(self.mean, unit), units.duration(self.sd, unit))


class Fixed(Law):
    """Exactly `value`, which may be 0."""

    dist = "fixed"
    value: DurationOrZero

    def _unshifted(self, unit: str) -> Distribution:
        return piecewise.Discrete((units.duration(self.value, unit),))


class _Range(Law):
    low: DurationOrZero
    high: Duration

    def _ends(self, unit: str) -> tuple[float, float]:
        low, high = units.duration(self.low, unit), units.duration(self.high, unit)
        if low >= high:
            raise ModelError(f"expected a duration above low ({self.low}), not {self.high}", "high")
        return low, high


class Uniform(_Range):
    """Any time from `low` to `high`, alike."""

    dist = "uniform"

    def _unshifted(self, unit: str) -> Distribution:
        return piecewise.Uniform(*self._ends(unit))


class Triangular(_Range):
    """The density rises in a line from `low` to `mode` and falls to `high`."""

    dist = "triangular"
    mode: DurationOrZero

    def _unshifted(self, unit: str) -> Distribution:
        (low, high), mode = self._ends(unit), units.duration(self.mode, unit)
        if not low <= mode <= high:
            raise ModelError(f"expected a duration from low to high, not {self.mode}", "mode")
        return piecewise.Triangular(low, mode, high)


class Empirical(Law):
    """One of the observed `values`, each as likely as another."""

    dist = "empirical"
    values: Annotated[Sequence[DurationOrZero], Listed, Tupled, NotEmpty]

    def _unshifted(self, unit: str) -> Distribution:
        counts = Counter(sorted(units.duration(value, unit) for value in self.values))
        return piecewise.Discrete(tuple(counts), tuple(n / len(self.values) for n in counts.values()))


class Hazard(Law):
    """The hazard is rates[i] from times[i] on, and the last rate holds for ever.

    `times` starts at 0. That 0 may be left out, which leaves one rate more than there are times.
    """

    dist = "hazard"
    times: Annotated[Sequence[DurationOrZero], Listed, Tupled]
    rates: Annotated[Sequence[RateOrZero], Listed, Tupled, NotEmpty]

    def _unshifted(self, unit: str) -> Distribution:
        starts = [units.duration(time, unit) for time in self.times]
        rates = [units.rate(rate, unit) for rate in self.rates]
        if len(rates) == len(starts) + 1:
            starts.insert(0, 0.0)
        if len(rates) != len(starts) or starts[0] != 0:
            raise ModelError("expected the age at which each rate starts, the first of them 0", "times")
        if any(later <= earlier for earlier, later in pairwise(starts)):
            raise ModelError("expected increasing times", "times")
        if rates[-1] == 0:
            raise ModelError("the last rate holds for ever, and must be above 0 for the time to end", "rates")
        return piecewise.SteppedHazard(tuple(starts), tuple(rates))


class Mixture(Law):
    """One of `parts`, chosen by their weights, which add up to 1."""

    dist = "mixture"
    parts: Annotated[Sequence[AnyLaw], Tupled, NotEmpty]

    def model_post_init(self, _: Any) -> None:
        level: list[Mixture] = [self]
        for _depth in range(limits.NESTING):
            level = [part for mixture in level for part in mixture.parts if isinstance(part, Mixture)]
        if level:
            raise limits.too_deep("mixtures are")

    def _unshifted(self, unit: str) -> Distribution:
        laws, weights = [], []
        for number, part in enumerate(map(law_of, self.parts), 1):
            with within(f"parts[{number}]"):
                if part.weight is None:
                    raise ModelError("each part of a mixture needs a weight", "weight")
                if part.kind or part.age != "own":
                    raise ModelError("belongs to the mixture, not to a part", "kind" if part.kind else "age")
                law = part.distribution(unit)
            if part.weight:
                laws.append(law)
                weights.append(part.weight)
        total_of_one(weights, "weights", "parts")
        return composite.Mixture(tuple(laws), tuple(weight / sum(weights) for weight in weights))


class _FromPython(Law):
    def to_dict(self) -> Any:
        """Itself: no keys of a file can hold it."""
        return self


class SciPyLaw(_FromPython):
    """A frozen `scipy.stats` distribution on the positive axis, in the model's time unit."""

    dist = "scipy"
    frozen: Any

    def _unshifted(self, unit: str) -> Distribution:
        from sojourn.model.distributions.foreign import from_scipy

        return from_scipy(self.frozen)


class HazardFunction(_FromPython):
    """S(x) = exp(-integral of `function` from 0 to x), in the model's time unit."""

    dist = "hazard function"
    function: Callable[[float], float]

    def _unshifted(self, unit: str) -> Distribution:
        from sojourn.model.distributions.foreign import FromHazard

        return FromHazard(self.function)


FAMILIES: dict[str, type[Law]] = {
    family.dist: family
    for family in (
        *(Exponential, Weibull, Gamma, Lognormal, Normal),
        *(Fixed, Uniform, Triangular, Empirical, Hazard, Mixture),
    )
}
