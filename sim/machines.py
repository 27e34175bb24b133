"""The units of a plant as SimPy processes. Each waits for its next clock to run out, and then moves."""

from collections.abc import Iterator
from dataclasses import dataclass

import simpy
from simpy.events import ProcessGenerator

from sojourn.model.plant import Move, Unit
from sojourn.sim import draws
from sojourn.sim.floor import NEVER, Floor
from sojourn.sim.roles import Role
from sojourn.sim.timers import Timer, timer
from sojourn.sim.trace import Change


class Machine:
    """A unit that depends on no other, and whose clocks all start anew in each state."""

    def __init__(self, index: int, unit: Unit, role: Role, floor: Floor) -> None:
        self.index, self.unit, self.graph, self.floor = index, unit, unit.graph, floor
        self.outlets = floor.outlets[index]
        self.races = [
            floor.draws.race(index, unit.graph, state, tuple(clock for clock in moves if clock not in role.timed))
            for state, moves in enumerate(unit.graph.moves)
        ]
        self.state, self.giving, self.idle = unit.initial, 0, False
        self.due, self.target = NEVER, -1  # of its first stay
        self.openings: Iterator[tuple[int, float, int]] | None = None  # first stays, if they are drawn in equilibrium

    def place(self) -> None:
        """Put the unit in its starting state."""
        if self.openings:
            self.state, self.due, self.target = next(self.openings)
        else:
            self.state = self.unit.initial
        self.give(None)

    def start(self) -> None:
        if not self.openings:
            self.due, _, self.target = next(self.races[self.state])
        if self.due <= self.floor.horizon:
            self.wake()
        else:
            self.floor.dormant.append(self.wake)

    def wake(self) -> None:
        self.process = simpy.Process(self.floor.env, self.live())

    def live(self) -> ProcessGenerator:
        floor, at, races = self.floor, self.floor.env.at, self.races
        due, target = self.due, self.target
        while True:
            yield at(due)
            self.enter(target)
            stay, _, target = next(races[target])
            due = floor.now + stay

    def enter(self, state: int) -> None:
        source, self.state = self.state, state
        floor = self.floor
        floor.events += 1
        floor.cost += self.graph.entry_costs[state]
        self.give(source)

    def give(self, source: int | None) -> None:
        """Tell the structure what the unit now gives, having come from the state `source`."""
        giving = 0 if self.idle else self.graph.capacities[self.state]
        if giving != self.giving:
            self.giving = giving
            for junction, slot in self.outlets:
                junction.feed(slot, giving)
        if self.floor.changes is not None:
            self.floor.changes.append(Change(self.index, source, self.state, giving))


@dataclass
class Strain:
    """What a load-sharing group does to the failure clocks of its members at present."""

    speed: float = 1.0
    factor: float = 1.0


class TimedMachine(Machine):
    """Any unit: its clocks may keep their ages, and change speed with the state of the plant."""

    def __init__(self, index: int, unit: Unit, role: Role, floor: Floor) -> None:
        super().__init__(index, unit, role, floor)
        self.coupled = role.coupled
        self.routes, self.starts = floor.draws.uniforms(index, "route"), floor.draws.uniforms(index, "start")
        self.timers = {clock: timer(index, clock, unit.graph.clocks[clock], floor) for clock in sorted(role.timed)}
        self.listed = [[self.timers[clock] for clock in moves if clock in role.timed] for moves in unit.graph.moves]
        self.running: list[Timer] = []
        self.used: set[Timer] = set()
        self.strains: list[Strain] = []
        self.idle_speed = 1.0
        self.waiting = False  # for a fitter, should it need one
        self.asleep = False  # on its next clock
        self.due = NEVER
        self.race: tuple[float, int, int] | None = None  # when its plain clocks end the stay, which one, and how

    def start(self) -> None:
        while self.used:
            self.used.pop().renew()
        self.running, self.race, self.asleep = [], None, False
        self.set_clocks()
        if self.coupled or self.due <= self.floor.horizon:
            self.wake()
        else:
            self.floor.dormant.append(self.wake)

    def live(self) -> ProcessGenerator:
        floor = self.floor
        while True:
            self.asleep = True
            try:
                yield floor.env.at(self.due)
            except simpy.Interrupt:  # a speed has changed, or a shock has struck
                continue
            self.asleep = False
            self.fire()
            if self.coupled:
                floor.stirred.add(self.index)
                yield floor.round_over
            else:
                self.set_clocks()

    def fire(self) -> None:
        """Make the move of each clock that is due, in the order of the state's transitions."""
        moves, edge = self.graph.moves, max(self.floor.edge, self.due)
        if self.race and self.race[0] <= edge:
            _, clock, target = self.race
            self.move(moves[self.state][clock], target)
        for running in self.running:
            if running.due <= edge and (move := moves[self.state].get(running.index)):
                running.strike()
                self.move(move, draws.target(move, self.routes))

    def knock(self) -> None:
        """Go to the lowest state, after a shock or a failed start."""
        move = self.graph.knocks[self.state]
        self.move(move, draws.target(move, self.routes))
        self.floor.stirred.add(self.index)

    def move(self, move: Move, target: int) -> None:
        for clock, kept in move.resets:
            if clock in self.timers:
                self.timers[clock].reset(kept)
        self.race = None
        self.enter(target)

    def set_clocks(self) -> None:
        """Run the clocks that the state lists, at the speeds that now hold, and find the first that is due."""
        if self.race is None:
            stay, clock, target = next(self.races[self.state])
            self.race = self.floor.now + stay, clock, target
        listed = self.listed[self.state]
        if listed is not self.running:
            for running in self.running:
                if running not in listed:
                    running.stop()
            self.running = listed
            self.used.update(listed)
        due = self.race[0]
        for running in listed:
            running.run(*self.pace(running))
            if running.due < due:
                due = running.due
        self.due = due

    def pace(self, running: Timer) -> tuple[float, float]:
        """A clock's speed, and the factor on its hazard."""
        clock = running.clock
        if clock.kind == "repair":
            return 0.0 if self.waiting else 1.0, 1.0
        speed = factor = 1.0
        if clock.kind == "failure" or clock.wears:
            if self.idle:
                return self.idle_speed, 1.0
            for strain in self.strains:
                speed *= strain.speed
                factor *= strain.factor
        return speed, 1.0 if clock.wears else factor

    def follow(self) -> None:
        """Take up the speeds that a round has left."""
        before = self.due
        self.set_clocks()
        if self.asleep and self.due != before:
            self.process.interrupt()
