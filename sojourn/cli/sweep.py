"""`sojourn sweep`."""

from typing import Annotated

import typer

import sojourn
from sojourn.cli import console
from sojourn.cli.effort import Budget, Engine, Method, Precision, Replications, Scheduler, Seed, Tolerance, Workers
from sojourn.cli.options import ModelName, Shared, pairs_in


def sweep(
    model: ModelName,
    shared: Shared,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=VALUES", help="Such as components.pump.count=2,3,4, or first:last:step. Twice for a grid."
        ),
    ],
    minimise: Annotated[
        str | None,
        typer.Option("--minimise", "--minimize", metavar="MEASURE", help="Find its least value, over KEY=low:high."),
    ] = None,
    maximise: Annotated[
        str | None, typer.Option("--maximise", "--maximize", metavar="MEASURE", help="Find its greatest value.")
    ] = None,
    method: Method = "auto",
    tolerance: Tolerance = None,
    engine: Engine = "auto",
    replications: Replications = None,
    precision: Precision = None,
    budget: Budget = None,
    seed: Seed = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
) -> None:
    """Compare alternatives, or search for the best."""
    with console.progress_bar() as progress:
        result = sojourn.sweep(
            model,
            pairs_in(vary, "vary", "KEY=VALUES, such as components.pump.count=2,3,4"),
            minimise=minimise,
            maximise=maximise,
            method=method,
            tolerance=tolerance,
            engine=engine,
            replications=replications,
            precision=precision,
            budget=budget,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
            **shared.keywords,
        )
    console.deliver(result, shared)
