"""One block of replications: its `World`, the call into the kernels, and the `Records` read back."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sojourn.model import limits
from sojourn.model.plant import Plant
from sojourn.sim.compiled import world
from sojourn.sim.compiled.entry import entry
from sojourn.sim.compiled.layout import layout
from sojourn.sim.compiled.native import addresses
from sojourn.sim.compiled.world import Array, dtype_of, table
from sojourn.sim.engine import Outages, Plan, Records, Totals, tie_of
from sojourn.sim.reach import Reach
from sojourn.sim.trace import Change, Trace

MOST_OUTAGES = 4_000_000
_COUNTED = ("units", "shocks", "crews", "standby", "sharing", "feeds", "fitters")
_MOST_WORK = 2**61


class Room(NamedTuple):
    """What a block is given to write in. One that runs out is played again, from the same seed, with more."""

    feeding: bool
    log: int
    levels: int  # a power of two


class Block:
    def __init__(self, plant: Plant, plan: Plan, rng: np.random.Generator, size: int, room: Room) -> None:
        self.plant, self.plan = plant, plan
        self.layout = laid = layout(plant, room.feeding, plan.equilibrium)
        key, uniforms = int(rng.integers(2**63)), rng.random(size)
        self.tables = tables = laid.constant | {name: rows.copy() for name, rows in laid.changing.items()}
        counts = {name: len(tables[name]) for name in _COUNTED}
        units, demand = len(plant.units), plant.demand
        slots = 1 << (units + counts["shocks"] + counts["feeds"] - 1).bit_length()
        stepped = demand.step is not None and (plan.totals or plan.until_shortfall)
        run = {
            "slots": slots, "all_states": laid.all_states, "size": size, "times": len(plan.times), "key": key,
            "slack": 1 + tie_of(plant), "allowance": min(plan.allowance, _MOST_WORK),
            "budget": min(plan.budget, _MOST_WORK), "start_charge": 2 * (1 + units + len(plan.times)),
            "most_in_an_instant": limits.most_in_an_instant(units), "until_shortfall": plan.until_shortfall,
            "common": plan.common, "states": plan.states, "occupancy": plan.occupancy, "costly": laid.costly,
            "log_room": room.log,
        }  # fmt: skip
        ledger = {
            "quantum_above": float(plant.quantum.numerator), "quantum_below": float(plant.quantum.denominator),
            "demands": len(demand.values) if stepped or demand.random else 1, "step": (stepped and demand.step) or 0.0,
            "peak": int(tables["demands"]["need"].max()), "listing": plan.outages, "outage_room": MOST_OUTAGES,
            "level_room": room.levels,
        }  # fmt: skip
        cells = (0 if plan.until_shortfall else size, len(plan.times))
        tables |= {
            "run": table(world.Run, [counts | run]),
            "ledger": table(world.Ledger, [ledger]),
            "spells": np.empty(laid.wiring.spells, dtype_of(world.Spell)),
            "agenda": np.full(2 * slots, math.inf),
            "stirred": np.empty(units, np.int64),
            "origins": plan.warm_up.origins(uniforms) if plan.warm_up else np.zeros(size),
            "delays": plan.jitter * uniforms,
            "times": np.array(plan.times, float),
            "sums": np.zeros(2 * len(Totals._fields)),
            "first_shortfall": np.empty(size),
            "capacity": np.empty(cells, np.int64),
            "seen_states": np.empty((*cells, units) if plan.states else 0, np.int64),
            "totals": np.empty((len(Totals._fields), *cells)),
            "outages": np.empty(MOST_OUTAGES if plan.outages else 0, dtype_of(world.Outage)),
            "log": np.empty(room.log, dtype_of(world.Entry)),
        }
        if plan.occupancy:
            tables |= {
                "level_slots": np.full(2 * room.levels, -1, np.int64),
                "levels": np.empty(room.levels, np.int64),
                "level_spent": np.zeros(room.levels),
                "state_spent": np.zeros(laid.all_states),
                "level_time": np.zeros((room.levels, *cells)),
                "state_time": np.zeros((laid.all_states, *cells)),
            }
        self.run, self.ledger = tables["run"][0], tables["ledger"][0]

    def play(self) -> int:
        """Returns why the kernels stopped."""
        play, run, ledger, pointers = entry(), self.run, self.ledger, addresses(self.tables)
        hopeless = lru_cache(1024)(lambda states: Reach(self.plant, states).always_short)
        play(pointers.ctypes.data)
        while run["status"] == world.LONG_OUTAGE:
            if hopeless(self.unit_states()):
                self.tables["outages"]["length"][ledger["open"]], ledger["open"] = math.inf, -1
            run["status"] = world.FINE
            play(pointers.ctypes.data)
        return int(run["status"])

    @property
    def events(self) -> int:
        return int(self.run["events"])

    @property
    def work(self) -> int:
        return self.events + int(self.run["chores"])

    def unit_states(self) -> tuple[int, ...]:
        """A unit in a feed has run ahead, so it gives the state in which it began its window."""
        units = self.tables["units"]
        return tuple((np.where(units["fed"], units["listed"], units["state"]) - units["states"]).tolist())

    def write(self, trace: Trace) -> None:
        firsts, begun = self.tables["units"]["states"].tolist(), -1
        log = self.tables["log"][: self.run["witnessed"]]
        for start in range(0, len(log), 10_000):
            for replication, time, unit, source, target, giving, system in log[start : start + 10_000].tolist():
                if replication != begun:
                    begun = replication
                    trace.begin()
                left = None if source < 0 else source - firsts[unit]
                trace.instant(time, [Change(unit, left, target - firsts[unit], giving)], system)

    def records(self) -> Records:
        tables, outages = self.tables, None
        level_time: dict[int, Array] = {}
        state_time: dict[tuple[int, int], Array] = {}
        if self.plan.occupancy:
            levels = tables["levels"][: self.ledger["levels"]].tolist()
            level_time = {level: time for level, time in zip(levels, tables["level_time"], strict=False) if time.any()}
            keys = [(i, state) for i, unit in enumerate(self.plant.units) for state in range(len(unit.graph.states))]
            state_time = {key: time for key, time in zip(keys, tables["state_time"], strict=True) if time.any()}
        if self.plan.outages and not self.ledger["censored"]:
            listed = tables["outages"][: self.ledger["outages"]]
            outages = Outages(listed["replication"].copy(), listed["begin"].copy(), listed["length"].copy())
        return Records(
            self.events,
            self.work,
            float(self.run["latest"]),
            tables["first_shortfall"],
            tables["capacity"],
            tables["seen_states"],
            Totals(*tables["totals"]),
            level_time,
            state_time,
            outages,
        )
