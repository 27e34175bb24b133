"""The draws of a history, plain or biased, each with its exact likelihood ratio.

Let tau be the time until the next timed clock runs out, and D_j the cumulative hazard that clock j gathers by then.

- Some hazard strikes first with probability p = 1 - exp(-sum D_j). A biased history takes q = max(p, 0.7) for it,
  or q = 1 to leave home. The ratio is p / q, or (1 - p) / (1 - q).
- The time s of the strike has its true law, given s < tau. If tau ends at a horizon where the state is read, a
  biased history often takes 1 less its quantile log-uniformly, which reaches the moments just before the horizon.
- The clock is j with probability h_j(s) / sum h(s). A biased history mixes that with choices among the clocks of
  the target that it aims at, even and by hazard, so that a slow failure is tried as often as a quick one.
- A timed clock's life is its law inverted at a unit exponential z. A biased history draws z half of the time
  uniformly on (0, Z), which reaches the long repairs during which failures gather.

Each draw comes from the biased law with a chance called the history's *zeal*, and otherwise from the true law. The
zeal starts at 1, is 0.7 / max(k - 1, 1) after the k-th event that is no failure, and in between follows Bayes' rule.
Where a cycle holds many quick repairs, as during one slow one, the weights then grow as a power of k. With a constant
bias they would grow exponentially, and the late failures would go unseen.
"""

from functools import lru_cache

import numpy as np

from sojourn.model.arrays import Flags, Floats, Ints
from sojourn.model.distributions import Distribution
from sojourn.model.distributions.composite import Mixture
from sojourn.sim.rare.layout import Layout
from sojourn.sim.rare.paths import Paths, draw

STRIKE = 0.7
TILTED = 0.5
LATE = 0.6
RESUMED = 0.7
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

    def first(self, gathered: Floats, span: Floats, quantile: Floats, rng: np.random.Generator) -> Floats:
        """The time of the first strike, given that there is one within the span.

        The first row in order that strikes within it is drawn, with its exposure at that quantile of the truncated
        law. Later rows are free.
        """
        struck = -np.expm1(-gathered.cumsum(axis=0))
        leader = (struck < (1 - rng.random(len(span))) * struck[-1]).sum(axis=0)
        rows = np.arange(len(gathered))[:, None]
        z = -np.log1p(np.where(rows == leader, quantile * np.expm1(-gathered), -rng.random(gathered.shape)))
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
    hazards: Hazards, paths: Paths, span: Floats, forced: bool, closing: Flags, rng: np.random.Generator
) -> tuple[Ints, Floats, Ints]:
    """The histories in which a hazard strikes within the span, when it does, and which it is.

    `closing` marks those whose span ends at a horizon where the state is read.
    """
    gathered, layout = hazards.gathered(span), hazards.layout
    total = gathered.sum(axis=0)
    p = -np.expm1(-total)
    q = np.where(p > 0, 1.0 if forced else p + paths.zeal * np.maximum(STRIKE - p, 0.0), 0.0)
    struck = rng.random(len(p)) < q
    paths.weigh(slice(None), np.where(q > p, np.where(struck, p / q, np.exp(-total) / (1 - q)), 1.0))
    who = np.flatnonzero(struck)
    hazards, total, span = hazards.take(who), total[who], span[who]
    rest = 1 - rng.random(len(who))
    if closing.any():
        least = np.clip(layout.quickest / span * total / np.expm1(total) / 4, 1e-12, 1.0)
        late = (closing[who] & (least < 0.1) & (total < 5)) * paths.zeal[who] * (LATE if forced else LATE / 2)
        rest = np.where(rng.random(len(who)) < late, least**rest, rest)
        density = np.where((late > 0) & (rest >= least), -1 / (rest * np.log(least)), 0.0)
        paths.weigh(who, 1 / (1 - late + late * density))
    time = hazards.first(gathered.take(who, axis=1), span, 1 - rest, rng)
    picked = _pick(hazards.shares(time), layout.targets, paths, who, rng)
    lull = ~struck
    lull[who] = layout.harmless[picked]
    paths.lulls += lull
    paths.zeal = np.where(lull & (paths.zeal > 0), RESUMED / np.maximum(paths.lulls - 1, 1), paths.zeal)
    return who, time, picked


def _pick(true: Floats, targets: Floats, paths: Paths, who: Ints, rng: np.random.Generator) -> Ints:
    zeal, columns = paths.zeal[who], np.arange(len(who))
    if not zeal.any():
        return draw(true, rng)
    able = (true > 0).astype(float)
    even = able / able.sum(axis=0)
    counts, masses = targets @ able, targets @ true

    def chance(true: Floats, even: Floats, inside: Floats, count: Floats, mass: Floats) -> Floats:
        aimed = inside * (AIMED_EVEN * (true > 0) / count + AIMED_TRUE * true / mass)
        biased = TRUE * true + EVEN * even + np.where(count > 0, aimed, AIMED_EVEN * even + AIMED_TRUE * true)
        return (1 - zeal) * true + zeal * biased

    aim = paths.aim[who]
    own = chance(true, even, targets.T[:, aim], counts[aim, columns], masses[aim, columns])
    picked = draw(own, rng)
    actual = true[picked, columns]
    each = chance(actual, even[picked, columns], targets[:, picked], counts, masses)
    before = paths.odds[:, who]
    paths.odds[:, who] = after = before * (each / actual)
    paths.learn(who, before.sum(axis=0) / after.sum(axis=0))  # of all the aims, which must share one zeal
    return picked


def lives(law: Distribution, zeal: Floats, depth: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Lives of a timed clock, and their likelihood ratios. A mixture's parts are evened out first."""
    size = len(zeal)
    if isinstance(law, Mixture):
        true = np.array(law.weights)[:, None]
        chances = true + zeal * (1 / len(true) - true) / 2
        picked = draw(chances, rng)
        life, ratio = np.empty(size), true[picked, 0] / chances[picked, np.arange(size)]
        for index, part in enumerate(law.parts):
            if len(who := np.flatnonzero(picked == index)):
                life[who], inner = lives(part, zeal[who], depth, rng)
                ratio[who] *= inner
        return life, ratio
    if not zeal.any() or not law.variance:
        return law.sample(rng, size), np.ones(size)
    reach, z = _reach(law, depth), rng.standard_exponential(size)
    tilted = TILTED * zeal
    z = np.where(rng.random(size) < tilted, reach * (1 - rng.random(size)), z)
    ratio = 1 / (1 - tilted + tilted * np.where(z <= reach, np.exp(z) / reach, 0.0))
    return law.age_at(z), ratio


@lru_cache(256)
def _reach(law: Distribution, depth: int) -> float:
    """Z, past which x(z)^depth exp(-z) has fallen to a thousandth of its peak: the part of E[X^depth] that counts."""
    z = np.geomspace(1, 200, 60)
    height = depth * np.log(np.clip(law.age_at(z), 1e-300, 1e300)) - z
    return float(z[height > height.max() - 7].max())
