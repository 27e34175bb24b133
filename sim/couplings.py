"""The dependencies at work: shocks, standby groups, repair crews and shared loads."""

import simpy
from simpy.events import ProcessGenerator
from simpy.resources.resource import Preempted

from sojourn.model import limits
from sojourn.model.plant import RepairCrew, SharedLoad, Shock, StandbyGroup
from sojourn.sim.floor import Floor
from sojourn.sim.machines import Strain, TimedMachine
from sojourn.sim.timers import timer


class Shocks:
    """A common cause. It falls due like any clock, but strikes only after the units' own clocks have fired."""

    def __init__(self, owner: int, shock: Shock, members: list[TimedMachine], floor: Floor) -> None:
        self.members, self.floor = sorted(members, key=lambda member: member.index), floor
        self.timer = timer(owner, 0, shock.clock, floor)
        self.due = False

    def start(self) -> None:
        self.timer.renew()
        simpy.Process(self.floor.env, self.recur())

    def recur(self) -> ProcessGenerator:
        floor = self.floor
        while True:
            self.timer.run(1.0, 1.0)
            yield floor.env.at(self.timer.due)
            self.timer.reset(0.0)
            self.due = True
            floor.stirred.add(self.members[0].index)
            yield floor.round_over

    def strike(self) -> None:
        self.due = False
        for member in self.members:
            if member.graph.capacities[member.state]:
                member.knock()


class Standby:
    def __init__(self, group: StandbyGroup, members: list[TimedMachine], floor: Floor) -> None:
        self.group, self.members, self.floor = group, members, floor
        for member in members:
            member.idle_speed = group.idle_speed
        self.first = [member for member in members if member.graph.capacities[member.unit.initial]][: group.active]
        self.running: list[TimedMachine] = []

    def start(self) -> None:
        self.running = self.first.copy()
        for member in self.members:
            member.idle = member not in self.first

    def settle(self) -> None:
        floor = self.floor
        for member in self.running:
            member.idle = not member.giving
        self.running = [member for member in self.running if not member.idle]
        attempts = 0
        for member in self.members:
            if len(self.running) == self.group.active:
                return
            while member.idle and member.graph.capacities[member.state]:
                if self.group.start_failure and next(member.starts) < self.group.start_failure:
                    member.knock()
                    if (attempts := attempts + 1) > floor.most_in_an_instant:
                        raise limits.endless_instant(floor.now)
                else:
                    member.idle = False
                    member.give(member.state)
                    self.running.append(member)
                    floor.stirred.add(member.index)


class Crew:
    """The fitters are a SimPy resource, and each unit's need of one is a process."""

    def __init__(self, crew: RepairCrew, members: list[TimedMachine], floor: Floor) -> None:
        self.crew, self.members, self.floor = crew, members, floor
        self.rank = {member: rank for rank, member in enumerate(members)}
        self.jobs: dict[TimedMachine, simpy.Process] = {}

    def start(self) -> None:
        kinds = {"fifo": simpy.Resource, "priority": simpy.PriorityResource, "preemptive": simpy.PreemptiveResource}
        self.fitters: simpy.Resource = kinds[self.crew.order](self.floor.env, self.crew.size)
        self.jobs = {}
        for member in self.members:
            member.waiting = True

    def settle(self, moved: list[TimedMachine]) -> None:
        """End the jobs that are done, and then queue the new ones. `moved` is in the order of declaration."""
        arrivals = []
        for member in moved:
            needs = member.graph.needs_fitter[member.state]
            if member in self.jobs and not needs:
                self.jobs.pop(member).interrupt()
            elif needs and member in self.rank and member not in self.jobs:
                arrivals.append(member)
        if self.crew.order != "fifo":  # a free fitter goes to the first who asks
            arrivals.sort(key=self.rank.__getitem__)
        for member in arrivals:
            self.jobs[member] = simpy.Process(self.floor.env, self.job(member, self.fitters))

    def job(self, member: TimedMachine, fitters: simpy.Resource) -> ProcessGenerator:
        rank = self.rank[member]
        while True:
            request = fitters.request(rank) if isinstance(fitters, simpy.PriorityResource) else fitters.request()
            with request:
                try:
                    yield request
                    member.waiting = False
                    self.floor.stirred.add(member.index)
                    yield simpy.Event(self.floor.env)  # until the job is done, or the fitter is called away
                except simpy.Interrupt as interrupt:
                    member.waiting = True
                    self.floor.stirred.add(member.index)
                    if not isinstance(interrupt.cause, Preempted):
                        return


class Sharing:
    def __init__(self, group: SharedLoad, members: list[TimedMachine], floor: Floor) -> None:
        self.group, self.members, self.floor = group, members, floor
        self.strain = Strain()
        self.carrying = len(members)
        for member in members:
            member.strains.append(self.strain)

    def settle(self) -> None:
        carrying = sum(1 for member in self.members if member.giving)
        if carrying != self.carrying:
            self.carrying = carrying
            factor = (len(self.members) / carrying) ** self.group.exponent if carrying else 1.0
            if self.group.effect == "age":
                self.strain.speed = factor
            else:
                self.strain.factor = factor
            self.floor.stirred.update(self.group.members)
