"""The balance of a chain too large to eliminate, by Gauss-Seidel sweeps, which subtract nothing either."""

import numpy as np

from sojourn.analytic.markov import loops
from sojourn.analytic.motion import Matrix
from sojourn.model.arrays import Floats
from sojourn.model.errors import NotApplicable

_ERROR = 2e-12  # wanted of every state, relative
_WINDOW = 10  # sweeps over which the rate of convergence is judged


def balance(rates: Matrix, exits: Floats, restart: Floats, most_work: float) -> Floats:
    """The long-run probabilities of a chain in which whatever leaves by `exits` comes back as `restart`."""
    into, leaving = loops.inflows(rates), rates.sum(axis=1) + exits
    x, residuals, share = np.full(len(exits), 1 / len(exits)), [], 1.0
    sweeps, leaks = max(int(most_work / (rates.nnz + 5 * len(x))), 4 * _WINDOW), bool(exits.any())
    for sweep in range(1, sweeps + 1):
        residuals.append(loops.relax(x, restart * (x @ exits) if leaks else exits, leaving, share, *into))
        x /= x.sum()
        if residuals[-1] < 4e-16:
            return x
        if sweep > _WINDOW:
            ratio = (residuals[-1] / residuals[-1 - _WINDOW]) ** (1 / _WINDOW)
            if ratio < 1 and 2 * residuals[-1] / (1 - ratio) < _ERROR:
                return x
            if ratio > 0.999 and residuals[-1] > 1e-3:  # plain sweeps can go round and round a cycle of states
                share = 0.9
    raise NotApplicable(
        f"the iteration on {len(x):,} states has not converged: after {sweeps:,} sweeps its relative residual is "
        f"{residuals[-1]:.1e}, as some parts of the plant change far more slowly than others"
    )
