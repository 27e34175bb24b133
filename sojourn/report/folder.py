"""The folder that `--out` writes: CSV, a PNG for each figure, and report.html, which needs neither."""

import base64
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING

import jinja2

from sojourn.model.description import Model
from sojourn.model.errors import ModelError
from sojourn.model.measures import MEASURES
from sojourn.model.output import same_file, write_whole
from sojourn.model.plant import Plant
from sojourn.model.results import COLUMNS, Row
from sojourn.model.version import VERSION
from sojourn.model.words import counted
from sojourn.report import blocks, charts, drawing, inventory, judgement, network, states, summary
from sojourn.report.sheets import write_csv
from sojourn.validation.exhibits import Figure
from sojourn.validation.records import PUBLISHED, Check

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

    from sojourn.decisions.finding import Finding
    from sojourn.fitting.result import Fit
    from sojourn.result import Result
    from sojourn.verdicts import Validation


@dataclass(frozen=True)
class Plate:
    """A figure as the page embeds it."""

    figure: Figure
    number: int
    file: str
    data: str


class _Album:
    """Draws figures into a folder, each under a safe name of its own."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.taken: set[str] = set()

    def add(self, figures: Iterable[Figure], plant: Plant, caveat: str = "", study: str = "") -> list[Plate]:
        plates = []
        for figure in figures:
            name = self._name(judgement.figure_name(study, figure))
            image = _write_png(self.folder / name, drawing.draw(figure, plant, caveat))
            plates.append(Plate(figure, len(self.taken), name, image))
        return plates

    def _name(self, wanted: str) -> str:
        name = re.sub(r"[^a-z0-9]+", "-", wanted.lower())[:80].strip("-") or "figure"
        while name in self.taken:
            name += f"-{len(self.taken) + 1}"
        self.taken.add(name)
        return f"{name}.png"


def _write_png(path: Path, canvas: "Canvas") -> str:
    """The image as a page embeds it."""
    image = drawing.png(canvas)
    write_whole(path, image)
    return base64.b64encode(image).decode()


def _cells(row: Row) -> list[object]:
    return [getattr(row, key) for key in COLUMNS]


def _spare_inputs(models: Iterable[Model], folder: Path, *sheets: str) -> None:
    for file in (file for model in models for file in model.files_read):
        if any(same_file(folder / name, file) for name in (*sheets, "report.html")):
            raise ModelError("is an input, which the report would overwrite: name another folder", file=str(file))


def write_result(result: "Result", folder: Path) -> Path:
    _spare_inputs([result.model], folder, "results.csv")
    write_csv(folder / "results.csv", COLUMNS, map(_cells, result.rows))
    plates = _Album(folder).add(charts.figures(result), result.model.plant)
    measures = [MEASURES[name] for name in dict.fromkeys(row.measure for row in result.rows)]
    return _write_page(folder, "result.html", result=result, plates=plates, measures=measures)


def write_validation(validation: "Validation", folder: Path) -> Path:
    _spare_inputs((study.model for study in validation.studies), folder, "checks.csv", "curves.csv")
    keys = [field.name for field in fields(Check)]
    checks = ([*(getattr(c, key) for key in keys), study.caveat] for study in validation.studies for c in study.checks)
    write_csv(folder / "checks.csv", [*keys, "caveat"], checks)
    if validation.figures:
        write_csv(folder / "curves.csv", ["study", "figure", "panel", "curve", *COLUMNS, "caveat"], _points(validation))
    album = _Album(folder)
    plates = [album.add(study.figures, study.model.plant, study.caveat, study.name) for study in validation.studies]
    return _write_page(folder, "validation.html", validation=validation, plates=plates, PUBLISHED=PUBLISHED)


def write_finding(finding: "Finding", folder: Path) -> Path:
    _spare_inputs([finding.model], folder, f"{finding.command}.csv")
    records = finding.records
    write_csv(folder / f"{finding.command}.csv", list(records[0]), (record.values() for record in records))
    image = _write_png(folder / f"{finding.command}.png", finding.plot())
    return _write_page(folder, "finding.html", finding=finding, image=image)


def write_fit(fit: "Fit", folder: Path) -> Path:
    from sojourn.fitting.model_fit import ModelFit
    from sojourn.report.fit_charts import plottable, probability_chart

    write_csv(folder / "parameters.csv", fit.columns, fit.rows)
    model, drawn = None, []
    if isinstance(fit, ModelFit):
        model = fit.model
        write_csv(folder / "measures.csv", COLUMNS, map(_cells, fit.measures.rows))
        if fit.parameters:
            drawn.append(("parameters.png", "Each parameter with its 95% interval, from n events.", fit.plot()))
    if plottable(fit.samples):
        caption = "Dots are the times that ended, ranked among the censored ones. A law that fits runs through them."
        drawn.append(("probability.png", caption, probability_chart(fit.title, fit.samples, fit.time_unit)))
    pictures = [(name, caption, _write_png(folder / name, canvas)) for name, caption, canvas in drawn]
    return _write_page(folder, "fit.html", fit=fit, model=model, pictures=pictures, version=VERSION)


def _points(validation: "Validation") -> Iterator[list[object]]:
    for study in validation.studies:
        for figure in study.figures:
            for panel in figure.panels:
                for curve in panel.curves:
                    place = [study.name, figure.name, panel.title, curve.label]
                    for row in curve.solved + curve.simulated:
                        yield [*place, *_cells(row), study.caveat]


def _write_page(folder: Path, template: str, **content: object) -> Path:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.globals.update(blocks=blocks, inventory=inventory, judgement=judgement, states=states, summary=summary)
    pages.globals.update(network=network, counted=counted)
    report = folder / "report.html"
    write_whole(report, pages.get_template(template).render(content))
    return report
