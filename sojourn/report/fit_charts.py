"""The charts of `fit`: probability plots of samples, and parameters with their intervals."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from sojourn.estimation.fitted import Parameter, Sample
from sojourn.estimation.ranks import plotting_positions
from sojourn.fitting.result import unit_of_parameter
from sojourn.model.errors import NotApplicable
from sojourn.model.units import SYMBOLS
from sojourn.model.words import titled
from sojourn.report.drawing import chart, head, key
from sojourn.report.layout import shortened
from sojourn.report.panels import BLUE, INK, MUTED, literal, ticks

MOST_SAMPLES, MOST_PARAMETERS, _MOST_POINTS = 8, 40, 400
_COLOURS = {"exponential": "#949494", "weibull": BLUE, "lognormal": "#d55e00", "gamma": "#029e73"}
_PERCENTS = np.array([0.0001, 0.001, 0.01, 0.1, 1, 2, 5, 10, 20, 50, 80, 95, 99.9])


def plottable(samples: Sequence[Sample]) -> list[Sample]:
    return [sample for sample in samples if sample.fits]


def probability_chart(title: str, samples: Sequence[Sample], time_unit: str, figure: Figure | None = None) -> Figure:
    """Of many samples, those with the most times that ended."""
    every = plottable(samples)
    if not every:
        raise NotApplicable("there is no probability plot: the record has too few whole stays to fit a law to")
    shown = every
    title = f"{shortened(title, 50)}: probability plot"
    if len(every) > MOST_SAMPLES:
        shown = sorted(every, key=lambda sample: -int((~sample.censored).sum()))[:MOST_SAMPLES]
        title += f"s of the {len(shown)} largest of {len(every):,} samples"
    across = min(len(shown), 2)
    down = math.ceil(len(shown) / across)
    with chart(figure, title, 0.5 + (3.1 if across > 1 else 5) * down) as canvas:
        for number, sample in enumerate(shown, 1):
            _weibull_paper(canvas.add_subplot(down, across, number), sample, time_unit)
    return canvas


def _weibull_paper(axes: Axes, sample: Sample, time_unit: str) -> None:
    """The cumulative hazard against time, both on log scales, so that a Weibull law is a straight line."""
    times, shares = plotting_positions(sample)
    hazards = -np.log1p(-shares)
    kept = np.arange(len(times))
    if len(times) > _MOST_POINTS:
        kept = np.unique(hazards.searchsorted(np.geomspace(hazards[0], hazards[-1], _MOST_POINTS)).clip(max=kept[-1]))
    axes.loglog(times[kept], hazards[kept], "o", color=INK, markersize=3.5, markeredgewidth=0, alpha=0.75, zorder=3)
    ages = np.geomspace(times[0] / 1.5, times[-1] * 1.5, 200)
    for fit in sample.fits:
        best = fit is sample.fits[0]
        axes.plot(
            ages,
            fit.law.distribution(time_unit).cumulative_hazard(ages),
            "-" if best else "--",
            color=_COLOURS.get(fit.law.dist, MUTED),
            linewidth=1.8 if best else 1,
            label=f"{fit.law.dist}, " + ("lowest AIC" if best else f"+{fit.aic - sample.fits[0].aic:,.1f}"),
        )
    low, high = hazards[0] / 2, hazards[-1] * 2
    percents = _PERCENTS if high < 2000 * low else _PERCENTS[[0, 1, 2, 3, 4, 7, 9, 12]]
    axes.set_yticks(-np.log1p(-percents / 100), [f"{percent:g}" for percent in percents])
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set(xlim=(ages[0], ages[-1]), ylim=(low, high))
    ticks(axes.xaxis, log=True)
    axes.set_xlabel(f"time ({SYMBOLS[time_unit]})", color=MUTED, size=9)
    axes.set_ylabel("% ended (Weibull scale)", color=MUTED, size=9)
    heading = f"{shortened(sample.name, 36)}: {len(times):,} ended, {len(sample.times) - len(times):,} censored"
    head(axes, heading)
    key(axes, "lower right")


def parameter_chart(title: str, every: Sequence[Parameter], time_unit: str, figure: Figure | None = None) -> Figure:
    """A panel for each kind of parameter, as each has its own unit."""
    if not every:
        raise NotApplicable("there is no parameter to plot: the record has no transition")
    shown = every[:MOST_PARAMETERS]
    kinds = {name: [one for one in shown if one.label == name] for name in dict.fromkeys(one.label for one in shown)}
    heights = [0.25 * len(group) + 0.3 for group in kinds.values()]
    cut = f" (the first {len(shown)} of {len(every):,})" if len(shown) < len(every) else ""
    named = len({one.component for one in every}) > 1
    title = f"{shortened(title, 40)}: parameters and 95% intervals{cut}"
    with chart(figure, title, sum(heights) + 0.55 * len(heights) + 0.5) as canvas:
        grid = canvas.add_gridspec(len(heights), 1, height_ratios=heights)
        for row, (name, group) in enumerate(kinds.items()):
            axes = canvas.add_subplot(grid[row])
            _dots(axes, group, named)
            head(axes, titled(name, unit_of_parameter(group[0].name, SYMBOLS[time_unit])))
    return canvas


def _dots(axes: Axes, group: Sequence[Parameter], named: bool) -> None:
    """An interval without an end runs off the panel."""
    ends = [end for one in group for end in (one.low, one.value, one.high) if math.isfinite(end) and end]
    if log := bool(ends) and max(ends) > 30 * min(ends) > 0:
        axes.set_xscale("log")
    axes.plot(ends, [0] * len(ends), linestyle="")
    left, right = axes.set_xlim(axes.get_xlim())
    places = range(len(group))
    lows, highs = [max(one.low, left) for one in group], [min(one.high, right) for one in group]
    axes.hlines(places, lows, highs, color=BLUE, linewidth=1.6)
    axes.plot([one.value for one in group], places, "o", color=BLUE, markersize=5)
    labels = (
        shortened(f"{one.component}: " * named + one.clock, 48)
        + ("" if one.events is None else f" (n = {one.events:,})")
        for one in group
    )
    axes.set_yticks(places, [literal(label) for label in labels])
    axes.set_ylim(len(group) - 0.4, -0.6)
    ticks(axes.xaxis, log)
