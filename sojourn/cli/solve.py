"""`sojourn solve`."""

from typing import Annotated

import typer

import sojourn
from sojourn.cli import console
from sojourn.cli.options import ModelName, Shared


def solve(
    model: ModelName,
    shared: Shared,
    method: Annotated[
        str,
        typer.Option("--method", metavar="NAME", help="closed-form, markov, ode or ugf; auto picks the best one."),
    ] = "auto",
    tolerance: Annotated[
        float | None, typer.Option(metavar="E", help="The relative error that a numerical method may leave.")
    ] = None,
) -> None:
    """Compute a model's measures analytically."""
    console.deliver(sojourn.solve(model, method=method, tolerance=tolerance, **shared.keywords), shared)
