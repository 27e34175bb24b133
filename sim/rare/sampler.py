"""Blocks of biased replications, until the precision is reached or the budget spent, and the rows that they give.

A block's random numbers depend on the seed, the run and the block's number. All blocks run in this process.
"""

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from sojourn.model.question import LONG_RUN, Ask
from sojourn.model.results import Row
from sojourn.sim.estimates import CONFIDENCE
from sojourn.sim.rare.cycles import CELLS, Batch, Exhausted, Goal
from sojourn.sim.rare.evidence import Complement, Evidence, recipe
from sojourn.sim.rare.layout import Layout
from sojourn.sim.settings import Settings

METHOD = "importance-sampling"
FIRST_CYCLES = 4000
FEWEST_REPLICATIONS = 200
STREAM = 1000
"""Keeps these random numbers apart from those of the plain phases."""


def default_budget(layout: Layout) -> int:
    """About 30 seconds of work."""
    return 400_000_000 // (len(layout.slots) + len(layout.targets) + 2 * len(layout.ageing) + 8)


class Sampler:
    def __init__(self, layout: Layout, goal: Goal, asks: list[Ask], settings: Settings) -> None:
        self.layout, self.goal, self.settings = layout, goal, settings
        self.evidence = [Evidence(layout, ask, how) for ask in asks if (how := recipe(ask))]
        self.precision = settings.aim
        self.count = self.events = self.work = 0
        self.spent = False

    def run(self, seed: int, number: int, budget: int, report: Callable[[float], None]) -> None:
        layout, wanted = self.layout, self.settings.replications
        cycles = 1 + layout.rate * self.goal.span
        most = max(min(CELLS // len(layout.slots), int(20 * CELLS / len(layout.slots) / cycles)), FEWEST_REPLICATIONS)
        size = max(min(max(int(FIRST_CYCLES / cycles), FEWEST_REPLICATIONS), most, int(budget / 100 / cycles)), 2)
        for block in count():
            size = min(size, wanted - self.count) if wanted else size
            rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(STREAM, number, block)))
            # A block may overrun the budget: to drop it for being long would favour the short cycles.
            batch = Batch(layout, self.goal, size, budget if block == 0 else 2 * budget, rng)
            try:
                totals = batch.run()
            except Exhausted:
                self.count = 0
                raise
            finally:
                self.events, self.work = self.events + batch.events, self.work + batch.work
            for evidence in self.evidence:
                evidence.add(totals)
            self.count += size
            share = self.count / wanted if wanted else self._share_done()
            if share >= 1:
                return
            affordable = int((budget - self.work) * self.count / self.work)
            if affordable < max(self.count // 50, 1) or (self.work > budget / 10 and not self.found and not wanted):
                self.spent = True
                return
            report(max(share, self.work / budget))
            needed = self.count * (1.1 / max(share, 0.1) - 1)
            size = min(max(int(needed), self.count // 4, 2), 2 * self.count, most, affordable)

    @property
    def found(self) -> list[Evidence]:
        return [evidence for evidence in self.evidence if evidence.seen and self.count]

    def _share_done(self) -> float:
        share = min(evidence.share_done(self.precision) for evidence in self.evidence)
        return min(share, self.count / FEWEST_REPLICATIONS)

    def rows(self) -> list[Row]:
        demand = self.layout.plant.demand.constant
        return [evidence.estimate().row(evidence.ask, demand, METHOD) for evidence in self.found]

    def notes(self) -> list[str]:
        notes = []
        when = "in the long run" if self.goal.horizon == LONG_RUN else f"at time {self.goal.horizon:g}"
        if self.goal.warm_up and self.found:
            warm_up = f"{self.goal.warm_up:.3g} {self.layout.plant.time_unit}s"
            notes.append(f"Each long-run replication warmed up for {warm_up}, and was then observed for as long.")
        for evidence in self.found:
            estimate = evidence.estimate()
            if evidence.ask.measure == "reliability" and isinstance(estimate, Complement) and not evidence.rough:
                low, high = estimate.rest.interval(CONFIDENCE)
                notes.append(f"The unreliability {when} is {estimate.rest.value:.4g} [{low:.4g}, {high:.4g}].")
        if rough := [evidence for evidence in self.found if evidence.rough]:
            notes.append(
                f"Rough, and given no interval: {', '.join(evidence.ask.measure for evidence in rough)} {when}. "
                "A few replications carry most of the weight (effective sample size "
                f"{min(evidence.effective_size for evidence in rough):.0f}), so the value may be far out, and is "
                "likelier to understate the failures. Raise the budget, or use a solver."
            )
        if thin := [evidence.ask.measure for evidence in self.found if evidence.thin and not evidence.rough]:
            notes.append(f"Few replications carry weight in {', '.join(thin)} {when}: the intervals were doubled.")
        if self.spent and (sound := [evidence for evidence in self.found if not evidence.rough]):
            worst = max(evidence.estimate().precision for evidence in sound)
            reached = f", at a precision of {100 * worst:.2g}%" if math.isfinite(worst) else ""
            notes.append(
                f"Importance sampling {when} stopped at its budget after {self.count:,} replications{reached}."
            )
        return notes
