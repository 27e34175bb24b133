"""`sojourn simulate`."""

from pathlib import Path
from typing import Annotated

import typer

import sojourn
from sojourn.cli import console
from sojourn.cli.options import ModelName, Shared


def simulate(
    model: ModelName,
    shared: Shared,
    engine: Annotated[str, typer.Option(metavar="NAME", help="simpy; auto picks the best one.")] = "auto",
    replications: Annotated[
        int | None, typer.Option(metavar="N", help="Run this many histories, in place of --precision.")
    ] = None,
    precision: Annotated[
        float | None,
        typer.Option(metavar="P", help="Run until each 95% half-width is this share of its value, by default 0.01."),
    ] = None,
    budget: Annotated[
        int | None, typer.Option(metavar="EVENTS", help="Stop after about this many events, and say how near it came.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="Repeat a run. Without it one is drawn, and shown.")
    ] = None,
    workers: Annotated[int, typer.Option(metavar="N", help="Processes to use. The numbers do not depend on it.")] = 1,
    trace: Annotated[Path | None, typer.Option(metavar="FILE", help="Write every state change as CSV.")] = None,
) -> None:
    """Estimate a model's measures by simulation."""
    with console.progress_bar() as progress:
        result = sojourn.simulate(
            model,
            engine=engine,
            replications=replications,
            precision=precision,
            budget=budget,
            seed=seed,
            workers=workers,
            trace=trace,
            progress=progress,
            **shared.keywords,
        )
    console.deliver(result, shared)
