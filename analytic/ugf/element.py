"""One independent element: the distribution of its outputs over time, read from its own solver."""

from typing import NamedTuple

import numpy as np

from sojourn.analytic.motion import Gauges, Motion, matrix
from sojourn.analytic.ugf.tree import Term
from sojourn.model.arrays import Floats, Ints
from sojourn.model.errors import NotApplicable

FLUX = 1e-100
"""How shortfalls are counted. The rate at which they begin is the rate at which P(G < W) would grow if capacity could
only fall. That is a derivative of the composition, which is a polynomial. So each coefficient carries its falling flux,
times FLUX, as an imaginary part, and the composed function returns the derivative in the same place."""


class History(NamedTuple):
    """An element at a list of times. The arrays are [time] or [time, item]."""

    outputs: Ints
    p: Floats
    flux: Floats  # what each outcome gains from edges that lower an output
    leap: Floats  # what each outcome gains at exactly that time
    falls: Floats  # the probability of a fall at exactly that time
    rises: Floats
    paid: Floats  # over (0, t]
    states: Floats
    states_spent: Floats

    def term(self, times: Ints, counting: bool) -> Term:
        return Term(self.outputs, (self.p[times] + 1j * FLUX * self.flux[times] if counting else self.p[times]).T)

    def term_before(self, times: Ints) -> Term:
        return Term(self.outputs, np.maximum(self.p[times] - self.leap[times], 0).T)


def trace(motion: Motion, ports: Ints, times: Floats, counting: bool, held: Ints | None) -> History:
    """Follow an element, given the value of each port in each state. `held` adds gauges on its units' states."""
    layout = motion.layout
    outputs, outcome = np.unique(ports, axis=0 if ports.shape[1] > 1 else None, return_inverse=True)
    count, outputs, outcome = len(outputs), outputs.reshape(len(outputs), -1), outcome.ravel()
    left, entered = outcome[layout.source], outcome[layout.target]
    change = outputs[entered] - outputs[left]
    falls, rises = (change < 0).any(axis=1), (change > 0).any(axis=1)
    if counting and (falls & rises).any():
        raise NotApplicable(
            "it cannot count shortfalls when one event lowers one part of the structure and raises another"
        )
    first_state = 3 * count + 3
    width = first_state + (0 if held is None else sum(len(unit.graph.states) for unit in layout.group.units))
    states = outcome[:, None] if held is None else np.c_[outcome, held + first_state]
    one = np.ones(len(left))
    columns = [count + entered, count + left, 2 * count + entered, 2 * count + left, *np.arange(3 * count, first_state)]
    weights = [one * falls, -one * falls, one * (falls | rises), -one * (falls | rises), falls, rises, layout.cost]
    gauges = Gauges(
        matrix(np.arange(layout.size)[:, None], states, 1, (layout.size, width)),
        matrix(np.arange(len(left)), np.broadcast_arrays(*columns), weights, (len(left), width)),
    )
    now, total, jump = motion.follow(times, gauges)
    return History(
        outputs,
        now[:, :count],
        now[:, count : 2 * count],
        jump[:, 2 * count : 3 * count],
        jump[:, 3 * count],
        jump[:, 3 * count + 1],
        total[:, 3 * count + 2],
        now[:, first_state:],
        total[:, first_state:],
    )
