"""The SimPy engine: a driver that steps from instant to instant, and judges the plant only between them."""

import math
from bisect import bisect_right
from functools import lru_cache

import numpy as np

from sojourn.model.arrays import Floats
from sojourn.model.plant import Plant
from sojourn.sim.common import CommonDraws
from sojourn.sim.draws import Draws
from sojourn.sim.engine import FOLLOWING, Outages, Overrun, Plan, Records, stream, tie_of
from sojourn.sim.equilibrium import equilibria
from sojourn.sim.floor import Floor
from sojourn.sim.ledger import Ledger, Occupancy
from sojourn.sim.profile import ProfileLedger
from sojourn.sim.reach import Reach
from sojourn.sim.residual import is_foreign, is_searched
from sojourn.sim.roles import roles
from sojourn.sim.scene import Scene
from sojourn.sim.trace import Trace


class SimPyEngine:
    name = "simpy"
    block_work = 40_000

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
        self.plant, self.plan, self.trace = plant, plan, trace
        self.origins = plan.warm_up.origins(delays) if plan.warm_up else np.zeros(size)
        self.times = np.add.outer(self.origins + plan.jitter * delays, plan.times)
        self.slack = 1 + tie_of(plant)
        self.floor = Floor(plant, draws, watched=plan.occupancy or trace is not None)
        self.scene = Scene(plant, self.floor)
        for index, law in enumerate((plan.equilibrium and equilibria(plant)) or ()):
            self.scene.machines[index].openings = draws.openings(index, law)
        stepped = plant.demand.step is not None and (plan.totals or plan.until_shortfall)
        self.ledger = (ProfileLedger if stepped else Ledger)(plant, plan.outages)
        self.outages: list[tuple[int, float, float]] = []
        self.hopeless = lru_cache(1024)(lambda states: Reach(plant, states).always_short)
        self.states: list[list[int]] = []
        self.level_time: Occupancy[int] = Occupancy((size, len(plan.times)))
        self.state_time: Occupancy[tuple[int, int]] = Occupancy((size, len(plan.times)))
        self.start_charge = 1 + len(plant.units) + len(plan.times) // (1 if stepped else 10)
        self.started = 0
        self.latest = 0.0

    @property
    def work(self) -> int:
        return self.floor.events + self.scene.chores + self.started * self.start_charge + len(self.outages) // 10

    def run(self) -> Records:
        stops: list[float] = []
        for origin, times in zip(self.origins.tolist(), self.times, strict=True):
            if self.plan.jitter or origin or not stops:  # an event at exactly t counts in the state at t
                stops = [math.nextafter(time * self.slack, math.inf) for time in times.tolist()]
            before = self.floor.events
            self.replicate(origin, stops)
            self.latest = max(self.latest, self.floor.now)
            if self.ledger.edges:
                self.list_outages(FOLLOWING + self.floor.events - before)
        ledger = self.ledger
        times = self.times[:0] if self.plan.until_shortfall else self.times
        states = np.array(self.states, dtype=np.int64)
        replications, begins, lengths = np.reshape(self.outages, (-1, 3)).T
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
            None if ledger.edges is None else Outages(replications.astype(np.int64), begins, lengths),
        )

    def replicate(self, origin: float, stops: list[float]) -> None:
        """Play one history. Each of `stops` is the first moment after an observation time."""
        plan, floor, scene, ledger, system = self.plan, self.floor, self.scene, self.ledger, self.floor.system
        most = floor.events + scene.chores + min(plan.allowance, plan.budget - self.work)
        self.begin(origin, stops[-1], most)
        peek, step, slack, changes = floor.env.peek, floor.env.step, self.slack, floor.changes
        until_shortfall, observed, stop = plan.until_shortfall, 0, stops[0]
        foreseeing = until_shortfall and ledger.stepped
        while not (until_shortfall and ledger.fallen):
            now = peek()
            if foreseeing:
                ledger.foresee(now)
                if ledger.fallen:
                    return
            if now >= stop:
                reached = bisect_right(stops, now)
                if not until_shortfall:
                    self.observe(observed, reached)
                if reached == len(stops):
                    return
                observed, stop = reached, stops[reached]
            if floor.events + scene.chores > most:
                raise self.overrun()
            floor.now = now
            floor.edge = edge = now * slack
            step()
            if floor.stirred or peek() <= edge:
                scene.play()
            if system.capacity != ledger.capacity:
                ledger.judge(now, system.capacity)
            if changes:
                self.witness()

    def play(self, now: float) -> None:
        """One instant. `replicate` has these lines inline, for speed."""
        floor = self.floor
        floor.now, floor.edge = now, now * self.slack
        floor.env.step()
        if floor.stirred or floor.env.peek() <= floor.edge:
            self.scene.play()

    def unit_states(self) -> tuple[int, ...]:
        return tuple(machine.state for machine in self.scene.machines)

    def overrun(self) -> Overrun:
        return Overrun(self.floor.now, self.unit_states(), self.floor.events, self.work)

    def begin(self, origin: float, horizon: float, most: int) -> None:
        floor = self.floor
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
        if floor.changes:
            self.witness()
        while origin and (now := floor.env.peek()) <= origin * self.slack:
            if floor.events + self.scene.chores > most:
                raise self.overrun()
            self.play(now)
            if floor.changes:
                self.witness()
        floor.cost = 0.0
        self.ledger.open(floor.system.capacity, origin)

    def list_outages(self, allowance: int) -> None:
        ledger = self.ledger
        edges = ledger.edges or []
        begun = len(edges)
        if begun % 2 and edges[-1] > -math.inf and not self.follow(edges, allowance):
            ledger.edges = None
        self.outages += [
            (self.started - 1, ledger.elapsed(begin), end - begin)
            for begin, end in zip(edges[:begun:2], edges[1::2], strict=False)
            if begin > -math.inf
        ]

    def follow(self, edges: list[float], allowance: int) -> bool:
        """Play on until the present shortfall has its end among the edges. False if that takes too long."""
        floor, ledger, begun = self.floor, self.ledger, len(edges)
        self.scene.extend()
        self.scene.play()  # the processes that have just been started set their clocks
        for played in range(1, allowance):
            ledger.foresee(now := floor.env.peek())
            if len(edges) == begun and (now == math.inf or (played % 64 == 0 and self.hopeless(self.unit_states()))):
                edges.append(math.inf)
            if len(edges) > begun:
                return True
            self.play(now)
            ledger.judge(now, floor.system.capacity)
            if floor.changes:
                floor.changes.clear()
        return False

    def observe(self, first: int, last: int) -> None:
        ledger = self.ledger
        for column in range(first, last) if ledger.stepped else (first,):
            if ledger.stepped:
                ledger.reach(float(self.times[self.started - 1, column]))
            ledger.observe(1 if ledger.stepped else last - first, self.floor.cost)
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
