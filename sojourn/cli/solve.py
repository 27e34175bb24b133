"""`sojourn solve`."""

import sojourn
from sojourn.cli import console
from sojourn.cli.effort import Solver, Tolerance
from sojourn.cli.options import ModelName, Shared


def solve(model: ModelName, shared: Shared, method: Solver = "auto", tolerance: Tolerance = None) -> None:
    """Compute a model's measures analytically."""
    console.deliver(sojourn.solve(model, method=method, tolerance=tolerance, **shared.keywords), shared)
