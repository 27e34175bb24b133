"""What `fit_times` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sojourn.estimation.fitted import LawFit
from sojourn.fitting.model_file import inline
from sojourn.fitting.result import Fit, Section, unit_of_parameter
from sojourn.model.laws import Law
from sojourn.model.results import strict
from sojourn.model.units import SYMBOLS
from sojourn.model.version import FORMAT
from sojourn.model.words import counted, titled
from sojourn.report.digits import figures, interval
from sojourn.report.layout import Grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, kw_only=True)
class TimesFit(Fit):
    """The laws that converged, in `fits`, the lowest AIC first. `law` is the best, in `time_unit`."""

    @property
    def fits(self) -> tuple[LawFit, ...]:
        return self.samples[0].fits

    @property
    def law(self) -> Law:
        return self.fits[0].law

    @property
    def title(self) -> str:
        return self.samples[0].name

    @property
    def facts(self) -> dict[str, int]:
        return {"times": len(self.samples[0].times), "censored": int(self.samples[0].censored.sum())}

    @property
    def columns(self) -> tuple[str, ...]:
        return ("dist", "name", "value", "low", "high", "unit", "log_likelihood", "aic")

    @property
    def rows(self) -> list[tuple[Any, ...]]:
        symbol = SYMBOLS[self.time_unit]
        return [
            (
                fit.law.dist,
                key,
                getattr(fit.law, key),
                *ends,
                unit_of_parameter(key, symbol),
                fit.log_likelihood,
                fit.aic,
            )
            for fit in self.fits
            for key, ends in fit.intervals.items()
        ]

    def plot(self, *, figure: "Figure | None" = None) -> "Figure":
        """The probability plot. To use `plt.show()`, pass `figure=plt.figure()`."""
        from sojourn.report.fit_charts import probability_chart

        return probability_chart(self.title, self.samples, self.time_unit, figure)

    def to_dict(self) -> dict[str, Any]:
        fits = [
            {
                "law": fit.law.to_dict(),
                "aic": strict(fit.aic),
                "log_likelihood": strict(fit.log_likelihood),
                "intervals": {key: [strict(end) for end in ends] for key, ends in fit.intervals.items()},
            }
            for fit in self.fits
        ]
        notes = list(self.notes)
        return {"format": FORMAT, "fits": fits, "time_unit": self.time_unit, "facts": self.facts, "notes": notes}

    def sections(self, brief: bool) -> list[Section]:
        symbol, best = SYMBOLS[self.time_unit], self.fits[0]
        ranks = tuple(
            (
                fit.law.dist,
                f"{fit.aic:,.2f}",
                f"{fit.aic - best.aic:,.2f}",
                figures(fit.law.distribution(self.time_unit).mean),
            )
            for fit in self.fits
        )
        parameters = tuple(
            (dist, titled(name, unit), figures(value), interval(low, high))
            for dist, name, value, low, high, unit, *_ in self.rows
        )
        keys = {key: float(f"{v:.6g}") if isinstance(v, float) else v for key, v in best.law.to_dict().items()}
        sample = f"{counted(self.facts['times'], 'time')}, {self.facts['censored']:,} still running."
        return [
            (f"{sample} The lowest AIC is best:", Grid(("law", "AIC", "above the best", f"mean ({symbol})"), ranks)),
            ("Parameters:", Grid(("law", "parameter", "value", "95% interval"), parameters, keys=2)),
            (f"The best, for a model file in {self.time_unit}s:", None),
            (inline(keys), None),
        ]
