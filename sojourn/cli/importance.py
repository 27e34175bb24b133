"""`sojourn importance`."""

import sojourn
from sojourn.cli import console
from sojourn.cli.effort import Budget, Engine, Method, Precision, Replications, Scheduler, Seed, Tolerance, Workers
from sojourn.cli.options import ModelName, Shared


def importance(
    model: ModelName,
    shared: Shared,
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
    """Rank the components: what to fix first.

    It takes one time. --measures names the one measure whose elasticities are wanted, by default unavailability.
    """
    with console.progress_bar() as progress:
        result = sojourn.importance(
            model,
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
