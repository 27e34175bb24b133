"""Simulation: the measures of a plant by sampling its history.

An engine (`engine` states the contract) plays replications and returns raw records. `outcomes` turns them into
one number for each measure and replication, `moments` sums those, `estimates` gives the intervals, and `stopping`
decides when there are enough. `phases` joins them, for one plant in `simulation` and for several in `comparison`.
`rare` takes over, by importance sampling, where plain sampling would see too few failures.
"""

from sojourn.sim.comparison import Comparison, compare
from sojourn.sim.rare.front import simulate
from sojourn.sim.settings import Settings

__all__ = ["Comparison", "Settings", "compare", "simulate"]
