"""The charts of `importance` (ranked bars) and of `sweep` (a panel for each measure)."""

import math
from collections.abc import Sequence
from typing import Any

import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sojourn.decisions.alternatives import Sweep, shown
from sojourn.decisions.ranking import Entry, Importance
from sojourn.model.question import Ask
from sojourn.report.drawing import chart, head, key
from sojourn.report.layout import shortened
from sojourn.report.panels import BLUE, INK, MUTED, literal, ticks
from sojourn.report.summary import when

MOST_BARS, MOST_PANELS = 20, 12
_ORANGE = "#d55e00"


def importance_chart(result: Importance, figure: Figure | None) -> Figure:
    slopes = result.of("elasticity")
    heights = [0.25 * min(len(entries), MOST_BARS) + 0.8 for entries in (result.of("gain"), slopes) if entries]
    title = f"{result.model.name}: importance, {when(result.time, result.model.plant)}"
    titles = {
        "energy_share": "Share of energy not supplied\n(%, all copies)",
        "gain": "Availability gained if it\nnever failed (one copy)",
        "birnbaum": "Birnbaum importance\n(one copy)",
    }
    with chart(figure, title, sum(heights) + 0.7) as canvas:
        grid = canvas.add_gridspec(len(heights), 3, height_ratios=heights)
        for column, (measure, heading) in enumerate(titles.items()):
            _bars(canvas.add_subplot(grid[0, column]), result.of(measure), heading, labelled=not column)
        if slopes:
            heading = f"Elasticity of {result.measure}: % change for a 1% rise in the parameter"
            _bars(canvas.add_subplot(grid[1, :]), slopes, heading, labelled=True)
    return canvas


def _bars(axes: Axes, every: Sequence[Entry], title: str, labelled: bool) -> None:
    entries = every[:MOST_BARS]
    for place, entry in enumerate(entries):
        if math.isfinite(entry.value):
            axes.barh(place, entry.scale * entry.value, 0.62, color=_ORANGE if entry.value < 0 else BLUE, linewidth=0)
        if math.isfinite(entry.high - entry.low):
            axes.hlines(place, entry.scale * entry.low, entry.scale * entry.high, color=INK, linewidth=1)
    axes.set_yticks(range(len(entries)), [literal(shortened(e.label, 44)) if labelled else "" for e in entries])
    axes.set_ylim(len(entries) - 0.4, -0.6)
    axes.grid(False, axis="y")
    axes.axvline(0, color=MUTED, linewidth=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(8 if entries[0].parameter else 3))
    axes.xaxis.set_major_formatter("{x:.3g}")
    cut = f"; first {len(entries)} of {len(every)}" if labelled and len(entries) < len(every) else ""
    head(axes, *(title + cut).split("\n"))


def sweep_chart(result: Sweep, figure: Figure | None) -> Figure:
    asks = result.asks[:MOST_PANELS]
    across = min(len(asks), 2)
    down = math.ceil(len(asks) / across)
    cut = f" (the first {len(asks)} of {len(result.asks)} panels)" if len(asks) < len(result.asks) else ""
    with chart(figure, result.model.name + cut, 0.5 + (2.9 if across > 1 else 4) * down) as canvas:
        for number, ask in enumerate(asks, 1):
            axes = canvas.add_subplot(down, across, number)
            _curves(axes, result, ask)
            if number == 1 and axes.get_legend_handles_labels()[0]:
                key(axes)
    return canvas


def _curves(axes: Axes, result: Sweep, ask: Ask) -> None:
    """The key with more values runs across, and the other has a curve for each of its own."""
    place = max(range(len(result.axes)), key=lambda p: len(result.axes[p].values))
    along, others = result.axes[place], [(p, axis) for p, axis in enumerate(result.axes) if p != place]

    def position(value: Any) -> float:
        return float(value if along.numeric else along.values.index(value))

    curves: dict[str, list[tuple[float, float, float, float]]] = {}
    for point, rows in zip(result.points, result.found.values, strict=True):
        if (row := rows.get(ask)) and math.isfinite(row.value):
            label = "".join(f"{axis.title} = {shown(point[p])}" for p, axis in others)
            curves.setdefault(label, []).append((position(point[place]), row.value, row.low, row.high))
    colours = sns.color_palette("colorblind" if len(curves) <= 10 else "viridis", max(len(curves), 1))
    for (label, marks), colour in zip(curves.items(), colours, strict=False):
        xs, values, lows, highs = zip(*sorted(marks), strict=True)
        line = "" if not along.numeric else ":" if along.whole or result.found.simulated else "-"
        axes.plot(xs, values, marker="o", markersize=4, linestyle=line, color=colour, label=literal(label))
        axes.vlines(xs, lows, highs, color=colour, linewidth=1.2)
    if (best := result.best) and best.row.key == ask and math.isfinite(best.row.value):
        mark = position(best.at[along.key]), best.row.value
        axes.plot(*mark, "D", color=INK, fillstyle="none", markersize=8, label="best")
        if along.key in best.located:
            axes.axvspan(*best.located[along.key], color=MUTED, alpha=0.12, linewidth=0)
    drawn = [mark[1] for marks in curves.values() for mark in marks]
    if log := bool(drawn) and max(drawn) > 100 * min(drawn) > 0:
        axes.set_yscale("log")
    ticks(axes.yaxis, log)
    if not along.numeric:
        axes.set_xticks(range(len(along.values)), [literal(shortened(shown(v), 24)) for v in along.values])
    elif along.whole:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel(literal(along.title), color=MUTED, size=9)
    head(axes, result.title(ask))
