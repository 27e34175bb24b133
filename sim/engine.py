"""The contract between an engine and the statistics.

An engine plays one block of replications to a `Plan` and returns their raw `Records`. It knows nothing of
measures, intervals or workers. Its random numbers depend on the seed, the plan's phase and the block alone.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from sojourn.model.arrays import Floats, Ints
from sojourn.model.plant import TIE, Plant
from sojourn.sim.trace import Trace

FOLLOWING = 20_000


class WarmUp(NamedTuple):
    """A run-in before time 0, of `length` and a uniform share of `jitter`, rounded up to a multiple of any `period`."""

    length: float
    jitter: float
    period: float

    def origins(self, uniforms: Floats) -> Floats:
        origins = self.length + self.jitter * uniforms
        return np.ceil(origins / self.period) * self.period if self.period else origins


@dataclass(frozen=True)
class Plan:
    """What to observe. A replication starts at time 0 and ends at the last of `times`.

    An engine reads the start from the plan, never from `plant.steady_start`. By default it is the stated states.

    `equilibrium`: each unit draws two uniforms, and `equilibrium.equilibria(plant)[unit].draw` makes them its state,
    the time left in it and its next state. That first stay takes the place of a race. No unit has a timer.

    `warm_up`: one uniform gives the replication's origin, by `WarmUp.origins`. Play from the stated states through
    the instant of the origin, unobserved but counted as work. Totals, costs and a demand profile start at the origin,
    and `times` and the records count from it. Schedules and calendar clocks count from the start of the run-in.
    Subtract `origin * tie_of(plant)` from `first_shortfall` and `Outages.begins` (not below 0), so that rounding
    cannot move an event at exactly t past t.

    `common`: the n-th draw of a clock, a choice of target, a start or an equilibrium depends only on the seed, phase,
    block and replication, n, and the labels of its owner and clock (`common.owner_labels`, `common.labels`). Times
    come by inversion. The uniform for `jitter` or `warm_up` must not depend on the plant. Engines need not match.

    `outages`: fill `Records.outages`. After the last time, play on until a shortfall begun in (0, t] ends, changing
    no other record but `events` and `work`. Its length is inf if nothing more can happen, or if
    `Reach(plant, states).always_short`. If it outlasts `FOLLOWING` more events than the replication had taken, or the
    list would be too long to hold, give None for the whole block: a censored length is never reported.
    """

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
    equilibrium: bool = False
    warm_up: WarmUp | None = None
    outages: bool = False


class Totals(NamedTuple):
    """Running totals over (0, t], by replication and time. A random demand is averaged over its levels."""

    uptime: Floats
    downtime: Floats
    outage: Floats  # time at zero capacity
    unsupplied: Floats  # energy not supplied, in the user's units
    available: Floats  # the integral of the capacity, met by demand or not, in the user's units
    failures: Floats
    action_cost: Floats


class Outages(NamedTuple):
    """The shortfalls begun after time 0 and by the last time, each with its whole length."""

    replications: Ints  # from 0 in the block
    begins: Floats
    lengths: Floats


@dataclass(frozen=True)
class Records:
    """Arrays by replication, then time, then unit. What the plan does not ask for may be empty."""

    events: int  # state changes
    work: int  # what counts against the budget: events, shocks, and a charge for each start; not load steps
    latest: float  # the latest time at which anything happened
    first_shortfall: Floats  # inf where there was none
    capacity: Ints  # in quanta
    states: Ints
    totals: Totals
    level_time: Mapping[int, Floats] = field(default_factory=dict)
    state_time: Mapping[tuple[int, int], Floats] = field(default_factory=dict)  # by (unit, state)
    outages: Outages | None = None


class Overrun(Exception):
    """A replication used up its allowance at `time`, with its units in `states`. Its block is void."""

    def __init__(self, time: float, states: tuple[int, ...], events: int, work: int, plant: int = 0) -> None:
        super().__init__(time, states, events, work, plant)
        self.plant = plant  # its place in a comparison, which is not for an engine to set
        self.time, self.states, self.events, self.work = time, states, events, work


class Engine(Protocol):
    name: str
    block_work: int  # the work in a block: about a tenth of a second's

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
