"""A model spelt out for the methods: units with states, and clocks that move them.

Everything here is data. Which clocks run in a state of the plant, and how fast, is for each method to work
out by itself, so that their agreement is evidence. docs/rules.md states the rules that they all follow.

Capacities are whole numbers of the plant's `quantum`, so that sums and comparisons are exact.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sojourn.model import units as time_units
from sojourn.model.arrays import Floats
from sojourn.model.dependencies import Effect, Order
from sojourn.model.distributions import Distribution
from sojourn.model.laws import Kind
from sojourn.model.structure import Block

TIE = 1e-12
"""Times equal to within this share are one instant."""


@dataclass(frozen=True)
class Clock:
    """A clock that runs out after a time drawn from `law`.

    A `calendar` clock has no age of its own: its hazard is the law's at the time since the start.
    A clock with `first` is a schedule: it strikes at first, first + period, ..., if it is listed then.
    `wears` marks one that is no failure clock but ages as fast as they do: maintenance by operating age.
    """

    name: str
    law: Distribution
    kind: Kind
    calendar: bool = False
    first: float | None = None
    wears: bool = False

    @property
    def period(self) -> float:
        return self.law.mean

    @property
    def ages_with_use(self) -> bool:
        """Whether standby and a shared load set its speed."""
        return self.kind == "failure" or self.wears


@dataclass(frozen=True)
class Move:
    """A jump to one of `targets`, as (state, probability).

    `resets` lists (clock, share of its age kept), and a share of 0 starts the clock anew. It holds the clock
    that fired, the own clocks of the state left, and any that the transition names. Every other clock keeps
    its age.
    """

    targets: tuple[tuple[int, float], ...]
    resets: tuple[tuple[int, float], ...]


@dataclass(frozen=True, eq=False)
class Graph:
    """The states and clocks of a component, shared by its copies.

    `moves[state]` maps each clock listed in the state to its move, in the order of declaration.
    `knocks[state]` is the move to the lowest state that a shock or a failed start forces.
    `entry_costs[state]` is paid on each entry to the state.
    """

    name: str
    states: tuple[str, ...]
    capacities: tuple[int, ...]
    clocks: tuple[Clock, ...]
    moves: tuple[Mapping[int, Move], ...]
    knocks: tuple[Move, ...]
    entry_costs: tuple[float, ...]

    @cached_property
    def needs_fitter(self) -> tuple[bool, ...]:
        """Whether each state has a repair transition."""
        return tuple(any(self.clocks[clock].kind == "repair" for clock in moves) for moves in self.moves)

    def successors(self, state: int, knocked: bool = False) -> set[int]:
        """The states that one move leads to. With `knocked`, shocks and failed starts count too."""
        moves = [*self.moves[state].values(), *([self.knocks[state]] if knocked and self.capacities[state] else [])]
        return {target for move in moves for target, _ in move.targets}

    def reachable(self, start: int, knocked: bool = False) -> frozenset[int]:
        found, frontier = {start}, [start]
        while frontier:
            new = self.successors(frontier.pop(), knocked) - found
            found |= new
            frontier += new
        return frozenset(found)


@dataclass(frozen=True)
class Unit:
    """One copy of a component."""

    name: str
    graph: Graph
    initial: int

    @property
    def state_names(self) -> list[str]:
        """As the rows of `state_probability` give them."""
        return [f"{self.name}.{state}" for state in self.graph.states]


@dataclass(frozen=True)
class SharedLoad:
    members: tuple[int, ...]
    exponent: float
    effect: Effect


@dataclass(frozen=True)
class RepairCrew:
    name: str
    members: tuple[int, ...]
    size: int
    order: Order


@dataclass(frozen=True)
class StandbyGroup:
    members: tuple[int, ...]
    active: int
    idle_speed: float
    start_failure: float


@dataclass(frozen=True)
class Shock:
    members: tuple[int, ...]
    clock: Clock


@dataclass(frozen=True, eq=False)
class Load:
    """The demand: one level, a random level (`weights`), or a repeating profile (`step`).

    `needs` holds, for each value, the least capacity in quanta that meets it.
    """

    values: tuple[float, ...]
    needs: tuple[int, ...]
    weights: tuple[float, ...] | None = None
    step: float | None = None

    @property
    def random(self) -> bool:
        return self.weights is not None

    @property
    def constant(self) -> float | None:
        return self.values[0] if self.weights is None and self.step is None else None

    def step_at(self, time: float) -> int:
        """Which value of a profile holds at a time. A step at exactly that time has been taken."""
        return 0 if self.step is None else math.floor(time / self.step * (1 + TIE)) % len(self.values)


@dataclass(frozen=True, eq=False)
class Plant:
    name: str
    time_unit: str
    capacity_unit: str
    quantum: Fraction
    units: tuple[Unit, ...]
    structure: Block
    demand: Load
    load_sharing: tuple[SharedLoad, ...] = ()
    crews: tuple[RepairCrew, ...] = ()
    standby: tuple[StandbyGroup, ...] = ()
    shocks: tuple[Shock, ...] = ()
    steady_start: bool = False
    shortfall_cost: float = 0.0
    notes: tuple[str, ...] = ()

    @cached_property
    def graphs(self) -> tuple[Graph, ...]:
        return tuple(dict.fromkeys(unit.graph for unit in self.units))

    @cached_property
    def clocks(self) -> tuple[Clock, ...]:
        """Every distinct clock, the shocks' too."""
        own = (clock for graph in self.graphs for clock in graph.clocks)
        return (*own, *(shock.clock for shock in self.shocks))

    @property
    def has_costs(self) -> bool:
        return bool(self.shortfall_cost) or any(any(graph.entry_costs) for graph in self.graphs)

    @cached_property
    def period(self) -> float | None:
        """The time after which the schedules and the demand profile repeat, if there are any."""
        periods = [clock.period for clock in self.clocks if clock.first is not None]
        if self.demand.step is not None:
            periods.append(self.demand.step * len(self.demand.values))
        return time_units.common_period(periods) if periods else None

    def capacity_of(self, levels: ArrayLike) -> Floats:
        """Capacities in the user's unit, from quanta."""
        return np.asarray(np.asarray(levels, dtype=float) * float(self.quantum.numerator) / self.quantum.denominator)

    def level_name(self, level: int) -> str:
        """A capacity as `of` names it: "575" or "0.3"."""
        exact = int(level) * self.quantum
        return f"{(Decimal(exact.numerator) / Decimal(exact.denominator)).normalize():f}"
