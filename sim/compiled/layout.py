"""A plant laid out as the tables of a `World`, once in each process."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from sojourn.model.distributions import Distribution
from sojourn.model.plant import Clock, Graph, Load, Plant
from sojourn.sim.common import labels, owner_labels
from sojourn.sim.compiled import world
from sojourn.sim.compiled.tables import law_tables
from sojourn.sim.compiled.wiring import Wiring, alternates, free_units
from sojourn.sim.compiled.world import Array, dtype_of, table
from sojourn.sim.equilibrium import Equilibrium, equilibria
from sojourn.sim.opening import idle_at_first
from sojourn.sim.roles import roles

Rows: TypeAlias = list[dict[str, float]]
_ORDERS = {"fifo": world.FIFO, "priority": world.PRIORITY, "preemptive": world.PREEMPTIVE}
_PACES = {"failure": world.FAILURE, "repair": world.REPAIR}


class Layout:
    """`constant` holds the tables that the kernels only read, and `changing` those that each block copies."""

    def __init__(self, plant: Plant, feeding: bool, equilibrium: bool) -> None:
        self.plant = plant
        self.free = free_units(plant) if feeding else {}
        self.wiring = wiring = Wiring(plant.structure, self.free)
        self._laws: dict[Distribution, int] = {}
        self._links: list[int] = []
        self._states: Rows = []
        self._moves: Rows = []
        self._shares: Rows = []
        self._timers: Rows = []
        self._first_state = {graph: self._graph(graph) for graph in plant.graphs}
        self._owners = owner_labels(plant)
        self.all_states = 0
        units = self._units()
        groups = self._groups(units) | self._lines(units)
        self.constant = law_tables(self._laws) | {
            "states": table(world.State, self._states),
            "moves": table(world.Move, self._moves),
            "shares": table(world.Share, self._shares),
            "openings": self._openings(units, (equilibrium and equilibria(plant)) or []),
            "demands": _demands(plant.demand),
        }
        self.changing = groups | {
            "units": table(world.Unit, units),
            "timers": table(world.Timer, self._timers),
            "links": np.array(self._links, np.int64),
            "nodes": table(world.Node, wiring.nodes),
            "ranked": np.zeros(len(wiring.nodes), np.int64),
            "feeds": table(world.Feed, wiring.feeds),
            "steps": table(world.Step, wiring.steps),
        }
        self.costly = any(any(plant.units[index].graph.entry_costs) for index in self.free)

    def _link(self, name: str, items: Iterable[int]) -> dict[str, float]:
        first = len(self._links)
        self._links += items
        return {name: first, f"{name}_end": len(self._links)}

    def _share(self, name: str, pairs: Iterable[tuple[int, float]], offset: int) -> dict[str, float]:
        first = len(self._shares)
        self._shares += [{"item": offset + item, "share": share} for item, share in pairs]
        return {name: first, f"{name}_end": len(self._shares)}

    def _graph(self, graph: Graph) -> int:
        first = len(self._states)
        for state, moves in enumerate(graph.moves):
            self._states.append({
                "capacity": graph.capacities[state], "cost": graph.entry_costs[state],
                "needs_fitter": graph.needs_fitter[state],
                "moves": len(self._moves), "moves_end": len(self._moves) + len(moves),
            })  # fmt: skip
            for clock, move in (*moves.items(), (-1, graph.knocks[state])):
                targets, resets = self._share("targets", move.targets, first), self._share("resets", move.resets, 0)
                self._moves.append({"clock": clock, **targets, **resets})
        return first

    def _timer(self, clock: Clock, label: str) -> int:
        mode = world.AGEING if clock.law.constant_rate is None else world.MEMORYLESS
        mode = world.SCHEDULE if clock.first is not None else world.CALENDAR if clock.calendar else mode
        self._timers.append({
            "law": self._laws.setdefault(clock.law, len(self._laws)), "mode": mode, "label": _hashed(label),
            "pace": world.WEAR if clock.wears else _PACES.get(clock.kind, world.OTHER),
            "first": clock.first or 0.0, "period": 0.0 if clock.first is None else clock.period,
        })  # fmt: skip
        return len(self._timers) - 1

    def _units(self) -> Rows:
        plant, rows = self.plant, []
        loads = defaultdict(list)
        for number, group in enumerate(plant.load_sharing):
            for member in group.members:
                loads[member].append(number)
        for index, (unit, role) in enumerate(zip(plant.units, roles(plant), strict=True)):
            graph, owner, timers = unit.graph, self._owners[index], len(self._timers)
            for clock, label in zip(graph.clocks, labels(clock.name for clock in graph.clocks), strict=True):
                self._timer(clock, f"{owner}/{label}")
            first, fed = self._first_state[graph], index in self.free
            rows.append({
                "states": first, "initial": first + unit.initial, "spent": self.all_states - first,
                "timers": timers, "timers_end": len(self._timers), "label": _hashed(owner),
                "plain": fed or not (role.coupled or role.timed), "coupled": role.coupled and not fed, "fed": fed,
                "alternates": alternates(graph), "crew": -1, "standby": -1,
                **self._link("leaves", self.wiring.leaves[index]), **self._link("loads", loads[index]),
            })  # fmt: skip
            self.all_states += len(graph.states)
        return rows

    def _groups(self, units: Rows) -> dict[str, Array]:
        plant, crews, standby = self.plant, [], []
        for number, crew in enumerate(crew for crew in plant.crews if crew.members[0] not in self.free):
            size = min(crew.size, len(crew.members))
            crews.append({"size": size, "order": _ORDERS[crew.order], **self._link("members", crew.members)})
            for rank, member in enumerate(crew.members):
                units[member] |= {"crew": number, "rank": rank}
        idle = idle_at_first(plant)
        for number, group in enumerate(plant.standby):
            members = self._link("members", group.members)
            standby.append({"active": group.active, "start_failure": group.start_failure, **members})
            for i in group.members:
                units[i] |= {"standby": number, "idle_speed": group.idle_speed, "idle_at_first": i in idle}
        sharing = [
            {"exponent": load.exponent, "ages": load.effect == "age", "settled": -1}
            | self._link("members", load.members)
            for load in plant.load_sharing
        ]
        shocks = [
            {"timer": self._timer(shock.clock, f"{owner}/shock"), **self._link("members", sorted(shock.members))}
            for shock, owner in zip(plant.shocks, self._owners[len(units) :], strict=True)
        ]
        return {
            "crews": table(world.Crew, crews),
            "standby": table(world.Standby, standby),
            "sharing": table(world.Sharing, sharing),
            "shocks": table(world.Shock, shocks),
        }

    def _lines(self, units: Rows) -> dict[str, Array]:
        wiring, fitters, contest = self.wiring, 0, 0
        lines: Rows = []
        crews = (crew for crew in self.plant.crews if crew.members[0] in self.free)
        for crew in sorted(crews, key=lambda crew: wiring.feed_of[crew.members[0]]):
            feed = wiring.feeds[wiring.feed_of[crew.members[0]]]
            feed |= {"lines": feed.get("lines", len(lines)), "lines_end": len(lines) + 1}
            size, slots = min(crew.size, len(crew.members)), 1 << (len(crew.members) - 1).bit_length()
            places = {"fitters": fitters, "fitters_end": fitters + size, "contest": contest, "slots": slots}
            lines.append(self._link("members", crew.members) | places)
            fitters, contest = fitters + size, contest + 2 * slots
            for member in crew.members:
                room = int(3 * self.free[member] * feed["longest"]) + 100
                units[member] |= {"spells": wiring.spells, "spells_end": wiring.spells + room}
                wiring.spells += room
        return {
            "lines": table(world.Line, lines),
            "fitters": np.zeros(fitters),
            "contest": np.full(contest, 2**63 - 1, np.int64),
        }

    def _openings(self, units: Rows, laws: list[Equilibrium]) -> Array:
        parts, rows = [np.empty(0, dtype_of(world.Opening))], 0
        placed: dict[tuple[Graph, int], dict[str, float]] = {}
        for unit, row, law in zip(self.plant.units, units, laws, strict=False):
            if (unit.graph, unit.initial) not in placed:
                part: Array = np.empty(len(law.shares), parts[0].dtype)
                first = self._first_state[unit.graph]
                part["share"], part["length"], part["memoryless"] = law.shares, law.lengths, law.memoryless
                part["state"], part["target"] = first + law.states, first + law.targets
                parts.append(part)
                placed[unit.graph, unit.initial] = {"openings": rows, "openings_end": rows + len(part)}
                rows += len(part)
            row |= placed[unit.graph, unit.initial]
        return np.concatenate(parts)


layout = lru_cache(64)(Layout)


def _hashed(label: str) -> int:
    return int.from_bytes(hashlib.blake2b(label.encode(), digest_size=8).digest(), signed=True)


def _demands(load: Load) -> Array:
    rows = np.zeros(len(load.values) + 1, dtype_of(world.Demand))
    needs = np.array([min(need, 2**63 - 1) for need in load.needs])
    if load.weights is None:
        rows["need"][:-1], rows["lacking"][:-1], rows["unmet"] = needs, load.values, 1.0
        return rows
    order = np.argsort(needs)
    weights, values = np.array(load.weights)[order], np.array(load.values)[order]
    rows["need"][:-1], rows["met"][1:] = needs[order], weights.cumsum()
    rows["unmet"][:-1], rows["lacking"][:-1] = weights[::-1].cumsum()[::-1], (weights * values)[::-1].cumsum()[::-1]
    return rows
