"""A plant on the SimPy floor, and the rounds in which one instant is played (docs/rules.md)."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar

import simpy

from sojourn.model import limits
from sojourn.model.plant import Plant
from sojourn.sim.couplings import Crew, Sharing, Shocks, Standby
from sojourn.sim.floor import Floor
from sojourn.sim.machines import Machine, TimedMachine
from sojourn.sim.roles import roles

Group = TypeVar("Group", Standby, Crew, Sharing)


class Scene:
    def __init__(self, plant: Plant, floor: Floor) -> None:
        self.floor = floor
        self.chores = 0  # shocks: work, though they need change no state
        self.machines = [
            (TimedMachine if role.coupled or role.timed else Machine)(index, unit, role, floor)
            for index, (unit, role) in enumerate(zip(plant.units, roles(plant), strict=True))
        ]
        self.coupled = {m.index: m for m in self.machines if isinstance(m, TimedMachine) and m.coupled}
        self.shocks = [
            Shocks(owner, shock, self._find(shock.members), floor)
            for owner, shock in enumerate(plant.shocks, len(plant.units))
        ]
        self.standby = [Standby(group, self._find(group.members), floor) for group in plant.standby]
        self.crews = [Crew(crew, self._find(crew.members), floor) for crew in plant.crews]
        self.sharing = [Sharing(group, self._find(group.members), floor) for group in plant.load_sharing]
        self._standby_of, self._crews_of = _by_member(self.standby), _by_member(self.crews)
        self._sharing_of = _by_member(self.sharing)

    def _find(self, members: Iterable[int]) -> list[TimedMachine]:
        return [self.coupled[member] for member in members]

    def place(self, horizon: float) -> None:
        """Set the plant as it is before time 0."""
        self.floor.open(horizon)
        for group in self.standby:
            group.start()
        for machine in self.machines:
            machine.place()

    def start(self) -> None:
        """Start the processes, and play time 0."""
        floor = self.floor
        if self.coupled:
            floor.round_over = simpy.Event(floor.env)
            floor.stirred.update(self.coupled)
            for crew in self.crews:
                crew.start()
            for sharing in self.sharing:
                sharing.settle()
            for shocks in self.shocks:
                shocks.start()
        for machine in self.machines:
            machine.start()
        self.play()

    def extend(self) -> None:
        """Go on past the horizon, with the units that had nothing to do before it."""
        for wake in self.floor.dormant:
            wake()

    def play(self) -> None:
        """Play the present instant to its end."""
        floor = self.floor
        logged, most = 0, floor.events + self.chores + floor.most_in_an_instant
        while True:
            self._drain(most)
            if floor.changes:  # SimPy takes simultaneous events in the order that they were scheduled
                floor.changes[logged:] = sorted(floor.changes[logged:], key=lambda change: change.unit)
            if not floor.stirred:
                return
            self._settle(most)
            logged = len(floor.changes or ())

    def _drain(self, most: int) -> None:
        floor, env = self.floor, self.floor.env
        while env.peek() <= floor.edge:
            env.step()
            if floor.events + self.chores > most:
                raise limits.endless_instant(floor.now)

    def _settle(self, most: int) -> None:
        """The rest of a round, once the units' clocks have fired: shocks, standby, crews, and then speeds."""
        floor = self.floor
        for shocks in self.shocks:
            if shocks.due:
                shocks.strike()
                self.chores += 1
        for standby in self._stirred(self._standby_of):
            standby.settle()
        if crews := self._stirred(self._crews_of):
            moved = self._find(sorted(floor.stirred))
            for crew in crews:
                crew.settle(moved)
            self._drain(most)
        for sharing in self._stirred(self._sharing_of):
            sharing.settle()
        for index in sorted(floor.stirred):
            self.coupled[index].follow()
        floor.stirred.clear()
        floor.env.tidy(1000 + 10 * len(self.machines) + 10 * len(self.shocks))
        floor.round_over.succeed()
        floor.round_over = simpy.Event(floor.env)

    def _stirred(self, groups_of: dict[int, list[Group]]) -> Iterable[Group]:
        """The groups with a member that this round has touched."""
        if not groups_of:
            return ()
        return {group: None for index in sorted(self.floor.stirred) for group in groups_of.get(index, ())}


def _by_member(groups: list[Group]) -> dict[int, list[Group]]:
    found = defaultdict(list)
    for group in groups:
        for member in group.members:
            found[member.index].append(group)
    return found
