"""Figures in seaborn's style. Nothing here touches pyplot, or leaves matplotlib's settings changed.

Panels are placed by arithmetic, in inches: a layout engine would draw each figure twice.
"""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import matplotlib as mpl
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from sojourn.model.plant import Plant
from sojourn.report import panels
from sojourn.report.layout import shortened
from sojourn.report.panels import INK, MUTED, literal
from sojourn.validation.exhibits import Figure, Panel

_WIDTH = 10.0
_PLOT_HEIGHT = 2.5
_TEXT_LINE = 0.19
_KEY_LINE = 0.21
_DIGIT = 0.071
_DPI = 130
_WARNING = "#9a5b00"
STYLE = {
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "text.usetex": False,
    "text.parse_math": True,
    "axes.edgecolor": "#b9c0c8",
    "grid.color": "#e6e9ed",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}


class Picture(Canvas):
    def _repr_png_(self) -> bytes:
        """A notebook shows the figure, though pyplot does not know of it."""
        return png(self)


def draw(figure: Figure, plant: Plant, caveat: str = "", canvas: Canvas | None = None) -> Canvas:
    """The figure, with whatever must be said wherever it is shown."""
    cautions = ["Illustration: no check covers these curves."] if figure.illustration else []
    cautions += textwrap.wrap(caveat, 145)
    across = 1 if len(figure.panels) == 1 or all(map(panels.is_dots, figure.panels)) else 2
    rows = [figure.panels[first : first + across] for first in range(0, len(figure.panels), across)]
    marks = panels.marks(figure.panels)
    top = 0.36 + _TEXT_LINE * len(cautions) + (0.22 if marks else 0)
    height = top + sum(sum(_heights(row)) for row in rows)
    style: Any = sns.axes_style("whitegrid") | STYLE
    with mpl.rc_context(style):
        canvas = Picture() if canvas is None else canvas
        canvas.set_size_inches(_WIDTH, height)
        title = literal(shortened(figure.title, 100))
        canvas.text(0.012, 1 - 0.12 / height, title, size=11.5, weight="bold", color=INK, va="top")
        for number, caution in enumerate(cautions):
            down = 0.38 + _TEXT_LINE * number
            canvas.text(0.012, 1 - down / height, literal(caution), size=8.5, color=_WARNING, va="top")
        if marks:
            canvas.legend(
                list(marks.values()),
                list(marks),
                loc="lower left",
                bbox_to_anchor=(0.003, 1 - (top + 0.07) / height),
                ncols=len(marks),
                frameon=False,
                fontsize=8.5,
                labelcolor=MUTED,
            )
        colours, beside_dots = _colours(figure.panels), _room_for_values(figure.panels)
        for row in rows:
            above, plot, below = _heights(row)
            for column, panel in enumerate(row):
                left, right = (2.3, beside_dots) if panels.is_dots(panel) else (0.95, 0.2)
                x, wide = column * _WIDTH / len(row) + left, _WIDTH / len(row) - left - right
                axes = canvas.add_axes((x / _WIDTH, 1 - (top + above + plot) / height, wide / _WIDTH, plot / height))
                axes.tick_params(length=0, labelsize=8.5, labelcolor=MUTED, grid_color=STYLE["grid.color"])
                head(axes, shortened(panel.title, 124 // len(row)), y=1)
                sns.despine(ax=axes)
                if panels.is_dots(panel):
                    panels.dots(axes, panel)
                else:
                    panels.curves(axes, panel, plant, colours[panel.title], _key_columns(panel, len(row)), plot)
            top += above + plot + below
    return canvas


@contextmanager
def chart(figure: Canvas | None, title: str, height: float) -> Iterator[Canvas]:
    """A titled canvas that lays out its own axes."""
    style: Any = sns.axes_style("whitegrid") | STYLE
    with mpl.rc_context(style):
        canvas = Picture() if figure is None else figure
        canvas.set_size_inches(_WIDTH, height)
        canvas.set_layout_engine("constrained")
        canvas.suptitle(literal(shortened(title, 100)), x=0.012, ha="left", size=11.5, weight="bold", color=INK)
        yield canvas
        for axes in canvas.axes:
            axes.tick_params(which="both", length=0, labelsize=8.5, labelcolor=MUTED, grid_color=STYLE["grid.color"])
            sns.despine(ax=axes)


def head(axes: Axes, *lines: str, y: float | None = None) -> None:
    axes.set_title("\n".join(map(literal, lines)), loc="left", size=9.5, color=INK, y=y)


def key(axes: Axes, place: Literal["best", "lower right"] = "best") -> None:
    axes.legend(loc=place, fontsize=8.5, labelcolor=MUTED, framealpha=0.8, edgecolor="none")


def png(canvas: Canvas) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas.savefig(image, format="png", dpi=_DPI, facecolor="white")
    return image.getvalue()


def _room_for_values(shown: Sequence[Panel]) -> float:
    texts = (text for panel in shown if panels.is_dots(panel) for text in panels.dot_texts(panel))
    return 0.25 + _DIGIT * max((len(line) for text in texts for line in text.splitlines()), default=0)


def _key_columns(panel: Panel, across: int) -> int:
    longest = max((len(curve.label) for curve in panels.named(panel)), default=0)
    return max(int((_WIDTH / across - 0.8) / (0.36 + 0.062 * longest)), 1)


def _heights(row: Sequence[Panel]) -> tuple[float, float, float]:
    """The room above a row of plots, their own height, and the room below for their keys."""
    if all(map(panels.is_dots, row)):
        return 0.35, 0.26 * max(len(panel.curves) for panel in row) + 0.1, 0.35
    keys = max(math.ceil(len(panels.named(panel)) / _key_columns(panel, len(row))) for panel in row)
    return 0.35, _PLOT_HEIGHT * (1.15 if len(row) == 1 else 1), 0.55 + _KEY_LINE * keys


def _colours(shown: Sequence[Panel]) -> dict[str, dict[str, Any]]:
    """For each panel, each label's colour. It is the same in every panel while the palette lasts."""
    palette = [sns.color_palette("colorblind")[index] for index in (0, 3, 2, 4, 1, 9, 5, 7, 6, 8)]
    every = list(dict.fromkeys(curve.label for panel in shown if not panels.is_dots(panel) for curve in panel.curves))
    colours: dict[str, dict[str, Any]] = {}
    for panel in shown:
        labels = every if len(every) <= len(palette) else [curve.label for curve in panel.curves]
        colours.setdefault(panel.title, {}).update({label: palette[n % len(palette)] for n, label in enumerate(labels)})
    return colours
