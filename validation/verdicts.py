"""The rules by which two numbers are said to agree."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

from sojourn.model.measures import MEASURES
from sojourn.model.published import Published
from sojourn.model.results import Row
from sojourn.validation.records import Verdict

FALSE_ALARMS = 0.005
"""The chance, by Bonferroni's bound, that any simulated check of a correct program disagrees. It is half of the 1%
promised, which leaves room for intervals that are only nearly right so far into their tails."""

_POWER = NormalDist().inv_cdf(0.9)
_ESTIMATED = 3  # a solver's error is an estimate and no bound, so it is widened as an interval is
_SUMMING = 1e-9  # what a simulation may lose by adding up floating-point times, relative to the value


class Judgement(NamedTuple):
    verdict: Verdict
    detectable: float | None
    reason: str | None = None


@dataclass(frozen=True)
class Judge:
    """`sampled` is the number of checks with a simulated side, for which the intervals are widened."""

    precision: float
    sampled: int

    def _reach(self, row: Row) -> tuple[float, float]:
        """How far below and above its value the truth may lie."""
        if row.sampling is None or not math.isfinite(row.value):
            return _ESTIMATED * max(row.value - row.low, 0), _ESTIMATED * max(row.high - row.value, 0)
        low, high = row.sampling.interval(1 - FALSE_ALARMS / max(self.sampled, 1))
        return row.value - low + _SUMMING * row.value, high - row.value + _SUMMING * row.value

    def compare(self, row: Row, reference: Row | None) -> Judgement:
        if reference is None:
            return Judgement("inconclusive", None, "no second method applies")
        if math.isinf(row.value) or math.isinf(reference.value):
            return self._infinite(row, reference)
        (down, up), (reference_down, reference_up) = self._reach(row), self._reach(reference)
        below, above = down + reference_up, up + reference_down
        noise = math.hypot(_standard_error(row), _standard_error(reference))
        if row.sampling and reference.sampling:  # independent errors add in squares
            below, above = math.hypot(down, reference_up), math.hypot(up, reference_down)
        detectable = _share(max(below, above) + _POWER * noise, reference.value)
        if not -below <= reference.value - row.value <= above:
            gap, margin = abs(reference.value - row.value), above if reference.value > row.value else below
            return Judgement("disagree", detectable, f"they differ by {gap:.3g}, and their errors allow {margin:.3g}")
        certain = row.value == reference.value and row.value in (0, 1) and not (row.sampling and reference.sampling)
        reached = max(_precision(row), _precision(reference))
        if certain or reached <= self.precision:
            return Judgement("agree", detectable)
        return Judgement("inconclusive", detectable, f"the interval is wider than the precision of {self.precision:g}")

    @staticmethod
    def _infinite(row: Row, reference: Row) -> Judgement:
        if row.value == reference.value:
            return Judgement("agree", None)
        if any(side.sampling and math.isinf(side.high) and side.low < side.high for side in (row, reference)):
            return Judgement("inconclusive", None, "the simulation saw too few shortfalls to bound this")
        return Judgement("disagree", None, "one is infinite and the other is not")

    def against_print(self, row: Row, published: Published) -> Judgement:
        """A printed number is judged by its own last digit, whatever the precision."""
        (low, high), (down, up) = published.bounds, self._reach(row)
        margin = (high - low) / 2 + max(down, up) + _POWER * _standard_error(row)
        detectable = _share(margin, (low + high) / 2)
        mark: Verdict = "erratum" if published.erratum is not None else "unreproduced"
        excuse = published.erratum if published.erratum is not None else published.unreproduced
        if not (row.value + up >= low and row.value - down <= high):
            if excuse is None:
                return Judgement("disagree", detectable, "the printed number differs, and the file gives no cause")
            return Judgement(mark, detectable, excuse)
        unsure = row.value - down < low or row.value + up > high
        if row.sampling and (math.isinf(row.sampling.precision) or (excuse is not None and unsure)):
            return Judgement("inconclusive", detectable, "the simulation cannot resolve the printed digits")
        if excuse is not None:
            return Judgement("disagree", detectable, f"it is marked `{mark}`, yet the printed number is reproduced")
        return Judgement("agree", detectable)


def _standard_error(row: Row) -> float:
    return row.sampling.standard_error if row.sampling else 0.0


def _share(margin: float, value: float) -> float | None:
    return margin / abs(value) if value and math.isfinite(margin) else None


def _precision(row: Row) -> float:
    if row.sampling:
        return row.sampling.precision
    half = max(row.value - row.low, row.high - row.value) - _SUMMING * row.value
    scale = min(row.value, 1 - row.value) if MEASURES[row.measure].probability else row.value
    return 0.0 if half <= 0 else half / scale if scale else math.inf
