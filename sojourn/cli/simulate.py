"""`sojourn simulate`."""

from pathlib import Path
from typing import Annotated

import typer

import sojourn
from sojourn.cli import console
from sojourn.cli.effort import Budget, Engine, Precision, Rare, Replications, Scheduler, Seed, Workers
from sojourn.cli.options import ModelName, Shared


def simulate(
    model: ModelName,
    shared: Shared,
    engine: Engine = "auto",
    replications: Replications = None,
    precision: Precision = None,
    budget: Budget = None,
    seed: Seed = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    rare: Rare = None,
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
            scheduler=scheduler,
            rare=rare,
            trace=trace,
            progress=progress,
            **shared.keywords,
        )
    console.deliver(result, shared)
