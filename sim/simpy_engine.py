"""The SimPy engine: a driver that steps from instant to instant, and judges the plant only between them."""

import math
from bisect import bisect_right

import numpy as np

from sojourn.model.distributions import Floats
from sojourn.model.plant import Plant
from sojourn.sim.common import CommonDraws
from sojourn.sim.draws import Draws
from sojourn.sim.engine import Overrun, Plan, Records, stream, tie_of
from sojourn.sim.floor import Floor
from sojourn.sim.ledger import Ledger, Occupancy
from sojourn.sim.residual import is_foreign, is_searched
from sojourn.sim.roles import roles
from sojourn.sim.scene import Scene
from sojourn.sim.trace import Trace


class SimPyEngine:
    name = "simpy"

    def default_budget(self, plant: Plant) -> int:
        cast = roles(plant)
        timed = [unit.graph.clocks[i] for unit, role in zip(plant.units, cast, strict=True) for i in role.timed]
        worn = plant.load_sharing or any(
            kept for graph in plant.graphs for moves in graph.moves for m in moves.values() for _, kept in m.resets
        )
        searched = any(is_searched(clock.law) for clock in plant.clocks if clock.calendar or (worn and clock in timed))
        if searched or any(is_foreign(clock.law) and not hasattr(clock.law, "frozen") for clock in plant.clocks):
            return 100_000
        if any(role.coupled for role in cast):
            return 1_500_000
        return 5_000_000 if timed else 7_000_000

    def run(self, plant: Plant, plan: Plan, seed: int, block: int, size: int, trace: Trace | None = None) -> Records:
        rng = stream(seed, plan.phase, block)
        draws = CommonDraws(plant, seed, plan.phase, block) if plan.common else Draws(rng)
        return Driver(plant, plan, rng.random(size), draws, trace).run()


class Driver:
    def __init__(self, plant: Plant, plan: Plan, delays: Floats, draws: Draws, trace: Trace | None) -> None:
        size = len(delays)
        self.plan, self.trace = plan, trace
        self.times = np.add.outer(plan.jitter * delays, plan.times)
        self.slack = 1 + tie_of(plant)
        self.floor = Floor(plant, draws, watched=plan.occupancy or trace is not None)
        self.scene = Scene(plant, self.floor, follow_demand=plan.totals or plan.until_shortfall)
        self.ledger = Ledger(plant)
        self.states: list[list[int]] = []
        self.level_time: Occupancy[int] = Occupancy((size, len(plan.times)))
        self.state_time: Occupancy[tuple[int, int]] = Occupancy((size, len(plan.times)))
        self.start_charge = 1 + len(plant.units) + len(plan.times) // 10
        self.started = 0
        self.latest = 0.0

    @property
    def work(self) -> int:
        return self.floor.events + self.scene.chores + self.started * self.start_charge

    def run(self) -> Records:
        stops: list[float] = []
        for times in self.times:
            if self.plan.jitter or not stops:  # an event at exactly t counts in the state at t
                stops = [math.nextafter(time * self.slack, math.inf) for time in times.tolist()]
            self.replicate(stops)
            self.latest = max(self.latest, self.floor.now)
        ledger = self.ledger
        times = self.times[:0] if self.plan.until_shortfall else self.times
        states = np.array(self.states, dtype=np.int64)
        return Records(
            self.floor.events,
            self.work,
            self.latest,
            np.array(ledger.first_shortfalls),
            ledger.capacities(times),
            ledger.spread(states, (*times.shape, -1)) if self.states else states,
            ledger.totals_at(times),
            dict(self.level_time.times),
            dict(self.state_time.times),
        )

    def replicate(self, stops: list[float]) -> None:
        """Play one history. Each of `stops` is the first moment after an observation time."""
        plan, floor, scene, ledger, system = self.plan, self.floor, self.scene, self.ledger, self.floor.system
        most = floor.events + scene.chores + min(plan.allowance, plan.budget - self.work)
        self.begin(stops[-1])
        peek, step, slack, changes = floor.env.peek, floor.env.step, self.slack, floor.changes
        until_shortfall, observed, stop = plan.until_shortfall, 0, stops[0]
        while not (until_shortfall and ledger.fallen):
            now = peek()
            if now >= stop:
                reached = bisect_right(stops, now)
                if not until_shortfall:
                    self.observe(observed, reached)
                if reached == len(stops):
                    return
                observed, stop = reached, stops[reached]
            if floor.events + scene.chores > most:
                raise Overrun(floor.now, tuple(machine.state for machine in scene.machines), floor.events, self.work)
            floor.now = now
            floor.edge = edge = now * slack
            step()
            if floor.stirred or peek() <= edge:
                scene.play()
            if system.capacity != ledger.capacity or scene.step != ledger.step:
                ledger.judge(now, system.capacity, scene.step)
            if changes:
                self.witness()

    def begin(self, horizon: float) -> None:
        self.started += 1
        self.floor.draws.begin()
        self.scene.place(horizon)
        if self.floor.changes:
            self.level_time.open()
            self.state_time.open()
            if self.trace:
                self.trace.begin()
            self.witness()
        self.scene.start()
        self.ledger.open(self.floor.system.capacity)
        if self.floor.changes:
            self.witness()

    def observe(self, first: int, last: int) -> None:
        self.ledger.observe(last - first, self.floor.cost)
        if self.plan.states:
            self.states.append([machine.state for machine in self.scene.machines])
        if self.plan.occupancy:
            row = self.started - 1
            for column in range(first, last):
                self.level_time.observe(row, column, self.times[row, column])
                self.state_time.observe(row, column, self.times[row, column])

    def witness(self) -> None:
        """Hand this instant's changes to those who follow single units."""
        now, changes, capacity = self.floor.now, self.floor.changes or [], self.floor.system.capacity
        if self.trace:
            self.trace.instant(now, changes, capacity)
        if self.plan.occupancy:
            self.level_time.enter(0, capacity, now)
            for unit, _, state, _ in changes:
                self.state_time.enter(unit, (unit, state), now)
        changes.clear()
