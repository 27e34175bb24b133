"""Many histories of a plant at once, moved by the rules of docs/rules.md. Every array's last axis is the history."""

from dataclasses import dataclass, fields
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sojourn.model.distributions import Floats
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Move, StandbyGroup
from sojourn.model.structure import Ints
from sojourn.sim.rare.layout import Layout

Flags: TypeAlias = NDArray[np.bool_]
UNLIKELY = 0.1
"""A branch of a move, or a failed start, with a smaller chance than this is made likelier."""
MOST_ATTEMPTS = 1000


def draw(chances: Floats, rng: np.random.Generator) -> Ints:
    """A row for each column, in proportion to its chances."""
    sums = chances.cumsum(axis=0)
    return np.asarray((sums < (1 - rng.random(sums.shape[1])) * sums[-1]).sum(axis=0))


@dataclass
class Paths:
    state: Ints  # by unit
    idle: Flags  # by unit
    waiting: Flags  # by unit: for a fitter, should it need one
    ticket: Floats  # by unit: its place in its crew's order, or inf if it needs no fitter
    age: Floats  # by clock
    life: Floats  # by clock: the age at which a timed clock runs out, or nan until that is drawn
    odds: Floats  # by target: the chance of the hazards picked so far when aiming at it, over their true chance
    aim: Ints  # the target that it aims at
    ratio: Floats  # the likelihood ratio of all its other draws
    tilt: Floats  # the part of that ratio that comes from the lives of timed clocks
    zeal: Floats  # how much it is biased at present, from 0 (not at all) to 1
    lulls: Floats  # its events so far that were no failures
    now: Floats
    level: Ints  # the plant's capacity
    owner: Ints  # the replication
    short: Flags  # as last judged
    fallen: Flags  # it has been short

    @classmethod
    def start(cls, layout: Layout, size: int) -> "Paths":
        plant, clocks = layout.plant, (len(layout.slots), size)
        crewed = {member for crew in plant.crews for member in crew.members}
        return cls(
            np.repeat([[unit.initial] for unit in plant.units], size, axis=1),
            np.repeat([[idle] for idle in layout.idle], size, axis=1),
            np.repeat([[u in crewed] for u in range(len(plant.units))], size, axis=1),
            np.full((len(plant.units), size), np.inf),
            np.zeros(clocks),
            np.full(clocks, np.nan),
            np.ones((len(layout.targets), size)),
            np.zeros(size, np.int64),
            np.ones(size),
            np.ones(size),
            np.zeros(size),
            np.zeros(size),
            np.zeros(size),
            np.full(size, layout.capacity),
            np.arange(size),
            np.zeros(size, bool),
            np.zeros(size, bool),
        )

    @classmethod
    def join(cls, parts: list["Paths"]) -> "Paths":
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts], axis=-1) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.now)

    def where(self, keep: Flags) -> "Paths":
        kept = np.flatnonzero(keep)
        return Paths(*(getattr(self, f.name).take(kept, axis=-1) for f in fields(self)))

    def weigh(self, who: Ints | slice, ratio: Floats) -> None:
        """Take in the likelihood ratio of a draw."""
        self.ratio[who] *= ratio
        self.learn(who, ratio)

    def learn(self, who: Ints | slice, ratio: Floats) -> None:
        """Bayes' rule for the zeal, read as the chance that the draws come from the biased law."""
        zeal = self.zeal[who]
        self.zeal[who] = np.where(zeal > 0, np.clip(1 - (1 - zeal) * ratio, 1e-6, 1.0), 0.0)

    @property
    def weight(self) -> Floats:
        """The likelihood ratio so far, against the even mixture of all the aims."""
        return np.asarray(self.ratio / self.odds.mean(axis=0))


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
