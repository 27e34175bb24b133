"""Two facts about the small graph of one component."""

import numpy as np

from sojourn.model.arrays import Floats


def trap(leads: dict[int, set[int]]) -> list[int]:
    """Those of the given states from which no path leads to a state that is not given."""
    leads = dict(leads)
    while escapes := [state for state, targets in leads.items() if not targets <= leads.keys()]:
        for state in escapes:
            del leads[state]
    return list(leads)


def stationary(flows: Floats) -> Floats:
    """The stationary vector of irreducible rates or odds, up to a factor, by Grassmann, Taksar and Heyman."""
    p, v = flows.copy(), np.ones(len(flows))
    for k in range(len(p) - 1, 0, -1):
        p[:k, k] /= p[k, :k].sum()
        p[:k, :k] += np.outer(p[:k, k], p[k, :k])
    for k in range(1, len(p)):
        v[k] = v[:k] @ p[:k, k]
    return v
