"""Many histories of a plant at once, with their likelihood ratios. Every array's last axis is the history."""

from dataclasses import dataclass, fields

import numpy as np

from sojourn.model.arrays import Flags, Floats, Ints
from sojourn.sim.rare.layout import Layout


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
            np.repeat([[u in layout.idle] for u in range(len(plant.units))], size, axis=1),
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
