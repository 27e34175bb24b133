"""`sojourn fit`. Each command hands its flags on as the keywords of the function of the same name."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import sojourn
from sojourn.blame import OptionError
from sojourn.cli import console
from sojourn.cli import fit_options as common
from sojourn.cli.options import check_folder, flag
from sojourn.fitting import targets
from sojourn.model.output import same_file

if TYPE_CHECKING:
    from sojourn.fitting.model_fit import ModelFit
    from sojourn.fitting.result import Fit

app = typer.Typer(
    help="Fit a model or a law to field records.\n\nA column that is not named is guessed where that is unambiguous.",
    no_args_is_help=True,
    rich_markup_mode=None,
    epilog="For a record to try: sojourn example engine-log",
)


@app.command()
def series(
    file: common.File,
    time: Annotated[str | None, flag("--time", "COL", "The column of times.")] = None,
    value: Annotated[str | None, flag("--value", "COL", "The column of output.")] = None,
    unit: common.Unit = None,
    states: Annotated[int | None, flag("--states", "N", "Zero, N - 2 bands and full. The default is 4.")] = None,
    rated: Annotated[float | None, flag("--rated", "X", "Full output. The default is the usual highest.")] = None,
    edges: Annotated[str | None, flag("--edges", "X,X", "Your own cuts between states, such as 0,100,200.")] = None,
    noise: Annotated[
        float | None, flag("--noise", "X", "Output this near zero or full counts as it. The default is 2% of rated.")
    ] = None,
    separate: Annotated[bool, typer.Option("--separate", help="Keep the units apart, in parallel.")] = False,
    semi_markov: Annotated[
        bool, typer.Option("--semi-markov", help="Write the best law for stays that are not exponential.")
    ] = False,
    max_gap: Annotated[
        str | None, flag("--max-gap", "T", "Readings further apart than this, such as '2 hours', have a gap.")
    ] = None,
    time_unit: common.TimeUnit = "hour",
    capacity_unit: common.CapacityUnit = None,
    demand: common.Demand = None,
    name: common.Name = None,
    sheet: common.Sheet = None,
    decimal: common.Decimal = None,
    date_order: common.DateOrder = None,
    timezone: common.Timezone = None,
    intervals: common.Intervals = True,
    seed: common.Seed = None,
    out: common.Out = None,
    force: common.Force = False,
    report: common.Report = None,
    json: common.Json = False,
) -> None:
    """A multi-state model from readings of output."""
    _fit_model(lambda: sojourn.fit_series, **locals())


@app.command()
def counts(
    file: common.File,
    time_unit: common.TimeUnit = "hour",
    capacity_unit: common.CapacityUnit = None,
    demand: common.Demand = None,
    name: common.Name = None,
    sheet: common.Sheet = None,
    decimal: common.Decimal = None,
    intervals: common.Intervals = True,
    seed: common.Seed = None,
    out: common.Out = None,
    force: common.Force = False,
    report: common.Report = None,
    json: common.Json = False,
) -> None:
    """A Markov model from a table of transitions counted.

    It is a square of counts, or rows of from, to and count, with columns for each state's output and time.
    """
    _fit_model(lambda: sojourn.fit_counts, **locals())


@app.command()
def outages(
    file: common.File,
    unit: common.Unit = None,
    start: Annotated[str | None, flag("--start", "COL", "The column of the times when outages began.")] = None,
    end: Annotated[str | None, flag("--end", "COL", "The column of their ends; empty if still out.")] = None,
    derated: Annotated[str | None, flag("--derated", "COL", "The column of the capacity that remains.")] = None,
    capacity: Annotated[str | None, flag("--capacity", "X|COL", "The rated capacity. The default is 1.")] = None,
    since: Annotated[str | None, flag("--since", "DATE", "When the record began; by default its first entry.")] = None,
    until: Annotated[str | None, flag("--until", "DATE", "When it ended; by default its last entry.")] = None,
    dist: common.Dist = None,
    pooled: Annotated[bool, typer.Option("--pooled", help="Fit the same laws to every unit.")] = False,
    time_unit: common.TimeUnit = "hour",
    capacity_unit: common.CapacityUnit = None,
    demand: common.Demand = None,
    name: common.Name = None,
    sheet: common.Sheet = None,
    decimal: common.Decimal = None,
    date_order: common.DateOrder = None,
    timezone: common.Timezone = None,
    intervals: common.Intervals = True,
    seed: common.Seed = None,
    out: common.Out = None,
    force: common.Force = False,
    report: common.Report = None,
    json: common.Json = False,
) -> None:
    """Each unit's failure and repair laws, from an outage log."""
    _fit_model(lambda: sojourn.fit_outages, **locals())


@app.command()
def times(
    file: common.File,
    value: Annotated[str | None, flag("--value", "COL", "The column of durations.")] = None,
    censored: Annotated[
        str | None, flag("--censored", "COL", "The column where a true or 1 marks a unit still running.")
    ] = None,
    failed: Annotated[str | None, flag("--failed", "COL", "Or the column where it marks a unit that failed.")] = None,
    dist: common.Dist = None,
    time_unit: common.TimeUnit = "hour",
    sheet: common.Sheet = None,
    decimal: common.Decimal = None,
    out: Annotated[Path | None, typer.Option(hidden=True)] = None,
    report: common.Report = None,
    json: common.Json = False,
) -> None:
    """Laws for lifetimes or repair times, ranked by AIC."""
    if out is not None:
        advice = "paste the law that it prints into a model file, or give --report DIR for the figures"
        raise OptionError(f"names a model file, and fit times gives a law, not a model: {advice}", "out")
    _check_report(report, Path(file))
    result = sojourn.fit_times(
        file,
        value=value,
        censored=censored,
        failed=failed,
        dist=dist,
        time_unit=time_unit,
        sheet=sheet,
        decimal=decimal,
    )
    _show(result, json)
    _report(result, report)


def _fit_model(
    function: "Callable[[], Callable[..., ModelFit]]",
    file: str,
    out: Path | None,
    force: bool,
    report: Path | None,
    json: bool,
    **keywords: Any,
) -> None:
    """`function` is fetched late, so that a bad place to write is refused before anything loads."""
    if "edges" in keywords:
        keywords["edges"] = _numbers(keywords["edges"])
    if out is not None:
        targets.check_model_file(out, Path(file), force, "out", "add --force")
        check_folder(out.parent, "out")
        if report is not None and any(same_file(out, report / name) for name in ("", *targets.REPORT_FILES)):
            raise OptionError(f"the report needs {out}: name another file", "out")
    elif force:
        raise OptionError("overwrites the model file, so it needs --out FILE", "force")
    _check_report(report, Path(file))
    with console.progress_bar() as progress:
        result = function()(file, progress=progress, **keywords)
    _show(result, json)
    if out is None:
        console.tell("No model file was written. For one, add: --out model.toml")
    else:
        result.save(out, overwrite=force)
        console.tell(f"Wrote {out}. Try: sojourn solve {shlex.quote(str(out))}")
    _report(result, report)


def _check_report(folder: Path | None, record: Path) -> None:
    if folder is not None:
        check_folder(folder, "report")
        targets.check_report(folder, record, "report")


def _show(result: "Fit", json: bool) -> None:
    if json:
        console.emit_json(result.to_dict())
    else:
        console.show(result.lines(console.width()))
    console.warn(result.brief_notes())


def _report(result: "Fit", folder: Path | None) -> None:
    if folder is not None:
        console.tell(f"Report: {result.write(folder)}")


def _numbers(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise OptionError(f"expected numbers between commas, such as 0,100,200, not {text!r}", "edges") from None
