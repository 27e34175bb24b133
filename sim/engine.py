"""The contract between an engine and the statistics.

An engine plays one block of replications to a `Plan` and returns their raw `Records`. It knows nothing of
measures, intervals or workers. Its random numbers depend on the seed, the plan's phase and the block alone.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from sojourn.model.distributions import Floats
from sojourn.model.plant import TIE, Plant
from sojourn.model.structure import Ints
from sojourn.sim.trace import Trace


@dataclass(frozen=True)
class Plan:
    """What to observe. A replication starts at time 0 and ends at the last of `times`."""

    phase: int  # tells apart the random streams of one run's plans
    times: tuple[float, ...]
    allowance: int  # the most work that one replication may take
    budget: int  # the most work that one block may take
    jitter: float = 0.0  # each replication delays all its times by a uniform share of this
    until_shortfall: bool = False  # end at the first shortfall, and record nothing but its time
    totals: bool = True  # without them or `until_shortfall`, the demand need not be followed
    states: bool = False  # record each unit's state at the times
    occupancy: bool = False  # record the time spent at each level and in each state
    common: bool = False


class Totals(NamedTuple):
    """Running totals over (0, t], by replication and time. A random demand is averaged over its levels."""

    uptime: Floats
    downtime: Floats
    outage: Floats  # time at zero capacity
    unsupplied: Floats  # energy not supplied, in the user's units
    delivered: Floats  # the integral of the capacity, in the user's units
    failures: Floats
    action_cost: Floats


@dataclass(frozen=True)
class Records:
    """Arrays by replication, then time, then unit. What the plan does not ask for may be empty."""

    events: int  # state changes
    work: int  # what counts against the budget: the events, the load steps, and a charge for each start
    latest: float  # the latest time at which anything happened
    first_shortfall: Floats  # inf where there was none
    capacity: Ints  # in quanta
    states: Ints
    totals: Totals
    level_time: Mapping[int, Floats] = field(default_factory=dict)
    state_time: Mapping[tuple[int, int], Floats] = field(default_factory=dict)  # by (unit, state)


class Overrun(Exception):
    """A replication used up its allowance at `time`, with its units in `states`. Its block is void."""

    def __init__(self, time: float, states: tuple[int, ...], events: int, work: int, plant: int = 0) -> None:
        super().__init__(time, states, events, work, plant)
        self.plant = plant  # its place in a comparison, which is not for an engine to set
        self.time, self.states, self.events, self.work = time, states, events, work


class Engine(Protocol):
    name: str

    def default_budget(self, plant: Plant) -> int:
        """The work that takes about 30 seconds."""

    def run(self, plant: Plant, plan: Plan, seed: int, block: int, size: int, trace: Trace | None = None) -> Records:
        """Play `size` replications, or raise `Overrun`."""


def stream(seed: int, phase: int, block: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(phase, block)))


def tie_of(plant: Plant) -> float:
    """Times equal to within this share are one instant.

    Only exact times can tie. Without any the share is 0, so that a short repair late in a long history counts.
    """
    return TIE if plant.demand.step is not None or any(clock.law.atoms for clock in plant.clocks) else 0.0
