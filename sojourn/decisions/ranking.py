"""What `importance` returns."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from sojourn.decisions.finding import Finding
from sojourn.model.errors import SojournError
from sojourn.report.digits import estimate
from sojourn.report.layout import Grid
from sojourn.report.summary import when

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INDICES = ("energy_share", "energy_saved", "gain", "birnbaum")
_LEGEND = (
    "Share: of the energy not supplied, for all the copies in the row. The others are for one copy. Saved: the part "
    "of that energy saved if it were always at its best. Gain: in availability, if it never failed. Birnbaum: "
    "availability with it at its best, less that with it at its lowest."
)


@dataclass(frozen=True)
class Entry:
    """One figure. `component` stands for `count` copies, and `scope` says if the figure is for "one" or "all"."""

    component: str
    count: int
    scope: str
    measure: str
    parameter: str | None
    time: float
    value: float
    low: float
    high: float
    method: str
    simulated: bool

    @property
    def label(self) -> str:
        if self.parameter:
            return f"{self.component}: {self.parameter}"
        return self.component + (f" ({self.count} copies)" if self.count > 1 else "")

    @property
    def scale(self) -> int:
        return 100 if self.measure.startswith("energy") else 1

    @property
    def text(self) -> str:
        value, low, high = (self.scale * number for number in (self.value, self.low, self.high))
        if self.parameter and not self.simulated and max(-low, high) < 1e-6:
            return "0" if low == high == 0 else f"0 ± {max(-low, high):.0e}" if low <= 0 <= high else f"{value:.0e}"
        return estimate(value, low, high, sampled=self.simulated, digits=4)


@dataclass(frozen=True, repr=False, kw_only=True)
class Importance(Finding):
    """The components, ranked: see `table`, `value`, `plot`, `notes` and `write`.

    `averaged` says that availability is the mean over (0, time]. Elasticities are those of `measure`.
    """

    command = "importance"
    entries: tuple[Entry, ...]
    time: float
    averaged: bool
    measure: str

    def row(self, measure: str, component: str, parameter: str | None = None) -> Entry:
        for entry in self.entries:
            if (entry.measure, entry.component, entry.parameter) == (measure, component, parameter):
                return entry
        raise SojournError(f"the result has no {measure} of {component} {parameter or ''}".strip() + ": see its table")

    def value(self, measure: str, component: str, parameter: str | None = None) -> float:
        return self.row(measure, component, parameter).value

    def of(self, measure: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.measure == measure]

    @property
    def records(self) -> list[dict[str, Any]]:
        return [{key: value for key, value in asdict(e).items() if key != "simulated"} for e in self.entries]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"averaged": self.averaged, "elasticity_of": self.measure}

    @property
    def sections(self) -> list[tuple[str, Grid | None]]:
        end = when(self.time, self.model.plant)
        reading = "is the mean over them" if self.averaged else "is that at their end"
        period = f"Energy is over the first {end}, and availability {reading}."
        legend = f"{'In the long run.' if self.time == math.inf else period} {_LEGEND}"
        rows = tuple((same[0].label, *(e.text for e in same)) for same in zip(*map(self.of, INDICES), strict=True))
        sections: list[tuple[str, Grid | None]] = [
            (legend, Grid(("component", "share (%)", "saved (%)", "gain", "Birnbaum"), rows))
        ]
        if slopes := tuple((e.component, e.parameter or "", e.text) for e in self.of("elasticity")):
            meaning = f"The percentage by which {self.measure} changes when a parameter rises by 1% in every copy."
            sections.append((meaning, Grid(("component", "parameter", "elasticity"), slopes, keys=2)))
        return sections

    def plot(self, *, figure: "Figure | None" = None) -> "Figure":
        from sojourn.report.decision_charts import importance_chart

        return importance_chart(self, figure)
