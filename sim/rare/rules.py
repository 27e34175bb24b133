"""The rules of docs/rules.md, applied to many histories at once."""

import numpy as np

from sojourn.model.arrays import Flags, Floats, Ints
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Move, StandbyGroup
from sojourn.sim.rare.layout import Layout
from sojourn.sim.rare.paths import Paths, draw

UNLIKELY = 0.1
"""A branch of a move, or a failed start, with a smaller chance than this is made likelier."""
MOST_ATTEMPTS = 1000


class Rules:
    def __init__(self, layout: Layout, rng: np.random.Generator) -> None:
        self.layout, self.plant, self.rng = layout, layout.plant, rng
        units = self.plant.units
        self.capacities = [np.array(unit.graph.capacities) for unit in units]
        self.needs_fitter = [np.array(unit.graph.needs_fitter) for unit in units]
        self.initial = np.array([[unit.initial] for unit in units])
        self.listed = [
            np.array([] if u is None else [index in moves for moves in units[u].graph.moves])
            for u, index, _ in layout.slots
        ]
        self.failures = [
            [layout.row[u, i] for i, clock in enumerate(unit.graph.clocks) if clock.kind == "failure"]
            for u, unit in enumerate(units)
        ]
        self.rounds = 0

    def giving(self, paths: Paths, unit: int) -> Ints:
        return np.asarray(self.capacities[unit][paths.state[unit]] * ~paths.idle[unit])

    def home(self, paths: Paths) -> Flags:
        return np.asarray((paths.state == self.initial).all(axis=0) & (paths.level == self.layout.capacity))

    def paces(self, paths: Paths) -> tuple[Floats, Floats]:
        """Each clock's speed, and the factor on its hazard."""
        speed, factor = np.ones(paths.age.shape), np.ones(paths.age.shape)
        for row, (unit, _, clock) in enumerate(self.layout.slots):
            if unit is not None:
                listed = self.listed[row][paths.state[unit]]
                speed[row] = listed & ~paths.waiting[unit] if clock.kind == "repair" else listed
        for load in self.plant.load_sharing:
            carrying = np.sum([self.giving(paths, member) > 0 for member in load.members], axis=0)
            strain = np.where(carrying, len(load.members) / np.maximum(carrying, 1), 1.0) ** load.exponent
            for member in load.members:
                scaled = speed if load.effect == "age" else factor
                scaled[self.failures[member]] *= np.where(paths.idle[member], 1.0, strain)
        for group in self.plant.standby:
            for member in group.members:
                speed[self.failures[member]] *= np.where(paths.idle[member], group.idle_speed, 1.0)
        return speed, factor

    def play(self, paths: Paths, due: Flags) -> None:
        """One round: the clocks that are due fire, and then standby groups and crews settle."""
        for row in np.flatnonzero(due.any(axis=1)):
            unit, index, _ = self.layout.slots[row]
            who = np.flatnonzero(due[row])
            if unit is None:
                paths.age[row, who] = 0.0
                for member in sorted(self.plant.shocks[index].members):
                    self._knock(paths, member, who[self.capacities[member][paths.state[member, who]] > 0])
            else:
                self._move(paths, unit, who, [moves.get(index) for moves in self.plant.units[unit].graph.moves])
        for group in self.plant.standby:
            self._start_spares(paths, group)
        self._assign_fitters(paths)
        paths.level = self.plant.structure.capacities(lambda unit: self.giving(paths, unit))

    def _knock(self, paths: Paths, unit: int, who: Ints) -> None:
        self._move(paths, unit, who, list(self.plant.units[unit].graph.knocks))

    def _move(self, paths: Paths, unit: int, who: Ints, by_state: list[Move | None]) -> None:
        sources = paths.state[unit, who]
        for state, move in enumerate(by_state):
            if move is None or not len(moved := who[sources == state]):
                continue
            targets, chances = zip(*(target for target in move.targets if target[1]), strict=True)
            paths.state[unit, moved] = np.array(targets)[self._branch(paths, moved, np.array(chances))]
            for index, kept in move.resets:
                row = self.layout.row[unit, index]
                paths.age[row, moved] *= kept
                paths.life[row, moved] = np.nan

    def _branch(self, paths: Paths, who: Ints, chances: Floats) -> Ints:
        """Pick one outcome for each history. Biased ones draw up to half of the time as if all were equally likely."""
        if len(chances) == 1:
            return np.zeros(len(who), np.int64)
        evened = (chances + 1 / len(chances)) / 2 if chances.min() < UNLIKELY else chances
        used = chances[:, None] + np.outer(evened - chances, paths.zeal[who])
        picked = draw(used, self.rng)
        paths.weigh(who, chances[picked] / used[picked, np.arange(len(who))])
        return picked

    def _start_spares(self, paths: Paths, group: StandbyGroup) -> None:
        for member in group.members:
            paths.idle[member] |= self.capacities[member][paths.state[member]] == 0
        running = (~paths.idle[list(group.members)]).sum(axis=0)
        for member in group.members:
            for _ in range(MOST_ATTEMPTS):
                able = paths.idle[member] & (self.capacities[member][paths.state[member]] > 0)
                if not len(who := np.flatnonzero(able & (running < group.active))):
                    break
                failed = np.full(len(who), group.start_failure == 1)
                if 0 < group.start_failure < 1:
                    failed = self._branch(paths, who, np.array([1 - group.start_failure, group.start_failure])) == 1
                self._knock(paths, member, who[failed])
                paths.idle[member, who[~failed]] = False
                running[who[~failed]] += 1
            else:
                raise NotApplicable("a standby unit fails to start without end")

    def _assign_fitters(self, paths: Paths) -> None:
        self.rounds += 1
        for crew in self.plant.crews:
            members = list(crew.members)
            needs = np.array([self.needs_fitter[member][paths.state[member]] for member in members])
            fifo = crew.order == "fifo"
            place = self.rounds * len(self.plant.units) + np.array(members) if fifo else np.arange(len(members))
            ticket = np.where(needs, np.minimum(paths.ticket[members], place[:, None]), np.inf)
            paths.ticket[members] = ticket
            if crew.order == "priority":  # a job that has begun is finished first
                ticket = np.where(paths.waiting[members], ticket, ticket - len(members))
            if crew.size < len(members):
                last = ticket.min(axis=0) if crew.size == 1 else np.sort(ticket, axis=0)[crew.size - 1]
                needs &= ticket <= last
            paths.waiting[members] = ~needs
