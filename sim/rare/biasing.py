"""The draws of a history, plain or biased, each with its exact likelihood ratio.

Let tau be the time until the next timed clock runs out, and D_j the cumulative hazard that clock j gathers by then.

- Some hazard strikes first with probability p = 1 - exp(-sum D_j). A biased history takes q = max(p, 0.7) for it,
  or q = 1 to leave home. The ratio is p / q, or (1 - p) / (1 - q).
- The time s of the strike has its true law, given s < tau.
- The clock is j with probability h_j(s) / sum h(s). A biased history mixes that with choices among the clocks of
  the target that it aims at, even and by hazard, so that a slow failure is tried as often as a quick one.
- A timed clock's life is its law inverted at a unit exponential z. A biased history draws z half of the time
  uniformly on (0, Z), which reaches the long repairs during which failures gather.
"""

from functools import lru_cache

import numpy as np

from sojourn.model.distributions import Distribution, Floats
from sojourn.model.distributions.composite import Mixture
from sojourn.model.structure import Ints
from sojourn.sim.rare.layout import Layout
from sojourn.sim.rare.paths import Flags, Paths

STRIKE = 0.7
TILTED = 0.5
TRUE, EVEN, AIMED_EVEN, AIMED_TRUE = 0.2, 0.1, 0.35, 0.35
"""The shares of the four ways to pick a hazard."""


class Hazards:
    """The hazard clocks of some histories, at their present ages and paces."""

    def __init__(self, layout: Layout, age: Floats, speed: Floats, factor: Floats) -> None:
        self.layout, self.age, self.speed, self.factor = layout, age, speed, factor
        laws = [layout.slots[row].clock.law for row in layout.hazards]
        self.ageing = [(j, law) for j, law in enumerate(laws) if law.constant_rate is None]
        self.rates = np.array([[law.constant_rate or 0.0] for law in laws]) * speed * factor

    @classmethod
    def of(cls, layout: Layout, paths: Paths, speed: Floats, factor: Floats) -> "Hazards":
        return cls(layout, paths.age[layout.hazards], speed[layout.hazards], factor[layout.hazards])

    def take(self, who: Ints) -> "Hazards":
        return Hazards(self.layout, *(array.take(who, axis=1) for array in (self.age, self.speed, self.factor)))

    def gathered(self, span: Floats) -> Floats:
        """D over a span: first of the exponential clocks together, and then of each other one."""
        total = self.rates.sum(axis=0)
        rows = [np.where(total > 0, total * span, 0.0)]
        for j, law in self.ageing:
            more = law.cumulative_hazard(self.age[j] + self.speed[j] * span) - law.cumulative_hazard(self.age[j])
            rows.append(np.where(self.speed[j] > 0, self.factor[j] * np.maximum(more, 0.0), 0.0))
        return np.array(rows)

    def first(self, gathered: Floats, span: Floats, rng: np.random.Generator) -> Floats:
        """The time of the first strike, given that there is one within the span.

        The first row in order that strikes within it is drawn, with its exposure truncated. Later rows are free.
        """
        struck = -np.expm1(-gathered.cumsum(axis=0))
        leader = (struck < (1 - rng.random(len(span))) * struck[-1]).sum(axis=0)
        rows = np.arange(len(gathered))[:, None]
        z = -np.log1p(rng.random(gathered.shape) * np.where(rows == leader, np.expm1(-gathered), -1.0))
        within = (rows == leader) | ((rows > leader) & (z < gathered))
        time = np.where(within[0], z[0] / self.rates.sum(axis=0), np.inf)
        for row, (j, law) in enumerate(self.ageing, 1):
            if len(who := np.flatnonzero(within[row])):
                age = self.age[j, who]
                end = law.age_at(law.cumulative_hazard(age) + z[row, who] / self.factor[j, who])
                time[who] = np.minimum(time[who], (end - age) / self.speed[j, who])
        return np.asarray(np.clip(time, np.finfo(float).tiny, span))

    def shares(self, time: Floats) -> Floats:
        """The chance that a strike at that time is each clock's."""
        rates = self.rates.copy()
        for j, law in self.ageing:
            hazard = law.hazard(self.age[j] + self.speed[j] * time) * self.speed[j] * self.factor[j]
            rates[j] = np.where(self.speed[j] > 0, np.minimum(hazard, 1e300), 0.0)
        return np.asarray(rates / rates.sum(axis=0))


def strike(
    hazards: Hazards, paths: Paths, span: Floats, forced: bool, rng: np.random.Generator
) -> tuple[Ints, Floats, Ints]:
    """The histories in which a hazard strikes within the span, when it does, and which it is."""
    gathered = hazards.gathered(span)
    total = gathered.sum(axis=0)
    p = -np.expm1(-total)
    raised = paths.biased & (p > 0) & (p < (1.0 if forced else STRIKE))
    q = np.where(raised, 1.0 if forced else STRIKE, p)
    struck = rng.random(len(p)) < q
    paths.ratio *= np.where(raised, np.where(struck, p / q, np.exp(-total) / (1 - q)), 1.0)
    who = np.flatnonzero(struck)
    hazards = hazards.take(who)
    time = hazards.first(gathered.take(who, axis=1), span[who], rng)
    return who, time, _pick(hazards.shares(time), hazards.layout.targets, paths, who, rng)


def _pick(true: Floats, targets: Floats, paths: Paths, who: Ints, rng: np.random.Generator) -> Ints:
    biased, columns = paths.biased[who], np.arange(len(who))
    if not biased.any():
        return _draw(true, rng)
    able = (true > 0).astype(float)
    even = able / able.sum(axis=0)
    counts, masses = targets @ able, targets @ true

    def chance(true: Floats, even: Floats, inside: Floats, count: Floats, mass: Floats) -> Floats:
        aimed = inside * (AIMED_EVEN * (true > 0) / count + AIMED_TRUE * true / mass)
        return TRUE * true + EVEN * even + np.where(count > 0, aimed, AIMED_EVEN * even + AIMED_TRUE * true)

    aim = paths.aim[who]
    own = chance(true, even, targets.T[:, aim], counts[aim, columns], masses[aim, columns])
    picked = _draw(np.where(biased, own, true), rng)
    actual = true[picked, columns]
    each = chance(actual, even[picked, columns], targets[:, picked], counts, masses)
    paths.odds[:, who] *= np.where(biased, each / actual, 1.0)
    return picked


def _draw(chances: Floats, rng: np.random.Generator) -> Ints:
    sums = chances.cumsum(axis=0)
    return np.asarray((sums < (1 - rng.random(sums.shape[1])) * sums[-1]).sum(axis=0))


def lives(law: Distribution, biased: Flags, depth: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Lives of a timed clock, and their likelihood ratios. A mixture's parts are evened out first."""
    size = len(biased)
    if isinstance(law, Mixture):
        true = np.array(law.weights)[:, None]
        chances = np.where(biased, (true + 1 / len(true)) / 2, true)
        picked = _draw(chances, rng)
        life, ratio = np.empty(size), true[picked, 0] / chances[picked, np.arange(size)]
        for index, part in enumerate(law.parts):
            if len(who := np.flatnonzero(picked == index)):
                life[who], inner = lives(part, biased[who], depth, rng)
                ratio[who] *= inner
        return life, ratio
    if not biased.any() or not law.variance:
        return law.sample(rng, size), np.ones(size)
    reach, z = _reach(law, depth), rng.standard_exponential(size)
    z = np.where(biased & (rng.random(size) < TILTED), reach * (1 - rng.random(size)), z)
    ratio = 1 / (1 - TILTED + TILTED * np.where(z <= reach, np.exp(z) / reach, 0.0))
    return law.age_at(z), np.where(biased, ratio, 1.0)


@lru_cache(256)
def _reach(law: Distribution, depth: int) -> float:
    """Z, past which x(z)^depth exp(-z) has fallen to a thousandth of its peak: the part of E[X^depth] that counts."""
    z = np.geomspace(1, 200, 60)
    height = depth * np.log(np.clip(law.age_at(z), 1e-300, 1e300)) - z
    return float(z[height > height.max() - 7].max())
