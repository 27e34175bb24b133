"""Long-run probabilities and times to absorption, without a subtraction.

With R the rates among some states and e their rates of leaving the set, the mean times spent in them solve
x (D - R) = inflow, where D = diag(R 1 + e). As in the elimination of Grassmann, Taksar and Heyman, each pivot is
summed from the rates that remain and never found as a difference, so the tiniest probability keeps all its digits.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sojourn.analytic.motion import Matrix, dense
from sojourn.model.arrays import Flags, Floats, Ints
from sojourn.model.errors import NotApplicable

MOST_DENSE = 5000
MOST_ITERATING = 2e10  # rates read, which takes about half a minute
_SMALL = 1500  # up to here elimination is the quicker


def fundamental(rates: Floats, exits: Floats) -> Floats:
    """(D - R)^-1, by eliminating half of the states at a time. The diagonal of `rates` is not read."""
    if len(exits) == 1:
        return np.asarray(1 / exits.reshape(1, 1))
    half = len(exits) // 2
    out, back = rates[:half, half:], rates[half:, :half]
    first = fundamental(rates[:half, :half], exits[:half] + out.sum(axis=1))
    through = first @ out
    second = fundamental(rates[half:, half:] + back @ through, exits[half:] + back @ (first @ exits[:half]))
    returning = second @ (back @ first)
    inverse = np.empty(rates.shape)
    inverse[:half, :half], inverse[:half, half:] = first + through @ returning, through @ second
    inverse[half:, :half], inverse[half:, half:] = returning, second
    return inverse


def time_in(rates: Matrix, inside: Flags, inflow: Floats) -> Floats:
    """The mean time in each state of `inside` before the chain leaves them, which it must be sure to do."""
    times = np.zeros(len(inside))
    if inside.any():
        rows = rates[inside]
        among, exits, entering = rows[:, inside], rows @ (1.0 - inside), inflow[inside]
        if entering.any() and (shares := _iterated(among, exits, entering / entering.sum())) is not None:
            times[inside] = shares * (entering.sum() / (shares @ exits))
        elif entering.any():
            with np.errstate(all="ignore"):
                times[inside] = entering @ fundamental(dense(among), exits)
    return times


def _iterated(rates: Matrix, exits: Floats, restart: Floats) -> Floats | None:
    """The balance by iteration, or None where elimination should do it."""
    if len(exits) <= _SMALL:
        return None
    from sojourn.analytic.markov.iteration import balance

    try:
        return balance(
            rates if sparse.issparse(rates) else sparse.csc_array(rates),
            exits,
            restart,
            MOST_ITERATING / (1 if len(exits) > MOST_DENSE else 100),
        )
    except NotApplicable:
        if len(exits) > MOST_DENSE:
            raise
    return None


def _graph(rates: Matrix) -> Matrix:
    graph = rates if sparse.issparse(rates) else sparse.csr_array(rates)
    graph.eliminate_zeros()
    return graph


def closed_classes(rates: Matrix) -> tuple[Ints, Flags]:
    """The communicating class of each state, and whether that class is never left."""
    graph = _graph(rates)
    count, label = csgraph.connected_components(graph.T, connection="strong")
    open_ = np.zeros(count, dtype=bool)
    if count > 1:
        source, target = graph.nonzero()
        open_[label[source[label[source] != label[target]]]] = True
    return label, ~open_[label]


def limit(rates: Matrix, start: Floats) -> Floats:
    """The long-run probabilities: each closed class's own, weighted by the chance of ending in it."""
    label, closed = closed_classes(rates)
    if label[closed].min() == label[closed].max():
        ending = closed / closed.sum()
    else:
        ending = np.where(closed, start + time_in(rates, ~closed & reachable(rates, start), start) @ rates, 0.0)
    probabilities = ending.copy()
    for some in np.flatnonzero(np.bincount(label[closed]) > 1):
        members = label == some
        if weight := ending[members].sum():
            probabilities[members] = weight * _stationary(rates if members.all() else rates[members][:, members])
    return np.asarray(probabilities / probabilities.sum())


def _stationary(rates: Matrix) -> Floats:
    """The probabilities of an irreducible chain, as the times spent between two visits to one state."""
    size = rates.shape[0]
    if (shares := _iterated(rates, np.zeros(size), np.zeros(size))) is not None:
        return shares
    for pinned in (0, None):
        if pinned is None:  # the first state is so rare that the times overflow: find a likely one
            leak = np.full(size, 1e-6 * rates.sum(axis=1).min())
            pinned = int(fundamental(dense(rates), leak).sum(axis=0).argmax())
        others, every, times = np.arange(size) != pinned, dense(rates), np.ones(size)
        with np.errstate(all="ignore"):
            times[others] = every[pinned, others] @ fundamental(every[np.ix_(others, others)], every[others, pinned])
        if times.max() < 1e300:
            return np.asarray(times / times.sum())
    raise NotApplicable("the probabilities span more than the range of a floating-point number")


def reachable(rates: Matrix, start: Floats) -> Flags:
    steps = csgraph.dijkstra(_graph(rates), indices=np.flatnonzero(start), unweighted=True, min_only=True)
    return np.asarray(np.isfinite(steps))


def time_up(rates: Matrix, up: Flags, start: Floats) -> Floats | None:
    """The mean time in each `up` state of a chain that never returns to them. None if it may never leave."""
    inside = up & reachable(rates, start)
    if closed_classes(rates)[1][inside].any():
        return None
    return time_in(rates, inside, start)
