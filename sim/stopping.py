"""How many replications to run, and in what blocks.

Blocks start small and grow to a fraction of a second's work. Their sizes, and the decision to stop, depend only
on the blocks merged so far, so the number of workers changes nothing.
"""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import count
from typing import Literal, TypeAlias

from sojourn.sim.outcomes import Tally
from sojourn.sim.pool import Job, run_blocks
from sojourn.sim.readings import Reader, Reading
from sojourn.sim.settings import DEFAULT_PRECISION, Settings
from sojourn.sim.trace import Trace
from sojourn.sim.warmup import drifts

FEWEST_REPLICATIONS = 100
BLOCK_WORK = 40_000
BLOCK_CELLS = 1_000_000  # numbers in a block's arrays
TRACE_LINES = 100_000  # of each phase, unless the replications were counted out
LOOK_GROWTH = 1.05  # the intervals are looked at whenever the replications have grown by this factor

Ending: TypeAlias = Literal["done", "budget", "drift"]


class Sampler:
    """Runs one job until it has the replications or the precision asked for, or has spent its budget."""

    def __init__(self, job: Job, reader: Reader, settings: Settings, trace: Trace | None) -> None:
        self.job, self.reader, self.settings, self.trace = job, reader, settings, trace
        self.precision = settings.precision or DEFAULT_PRECISION
        self.tally = Tally()

    def run(self, report: Callable[[float], None]) -> Ending:
        wanted, budget = self.settings.replications, self.job.plan.budget
        next_look, share = 0.0, 0.0
        with closing(self._blocks()) as blocks:
            for block in blocks:
                self.tally = tally = self.tally + block
                if tally.endless:
                    return "done"
                spent = tally.work + tally.work / tally.count * block.count > budget
                if tally.count >= next_look or spent or tally.count == wanted:
                    next_look = tally.count * LOOK_GROWTH
                    if self.job.long_run and drifts(tally):
                        return "drift"
                    share = tally.count / wanted if wanted else self._share_done(self.reader.read(tally))
                if share >= 1:
                    return "done"
                if spent:
                    break
                report(max(share, tally.work / budget))
        return "budget"

    def _share_done(self, readings: list[Reading]) -> float:
        """The replications so far over those that will be needed: 1 or more to stop."""
        worst = max(reading.precision for reading in readings)
        share = 1.0 if worst <= self.precision else (self.precision / worst) ** 2
        if not all(reading.trusted for reading in readings):
            share = min(share, 0.5)
        if worst == 0 and not self.job.long_run:
            return share
        return min(share, self.tally.count / FEWEST_REPLICATIONS)

    def _blocks(self) -> Generator[Tally, None, None]:
        """Growing blocks and traced ones run here. From then on the size is fixed, and workers can run ahead."""
        wanted, trace = self.settings.replications or math.inf, self.trace
        most_lines = math.inf if self.settings.replications else TRACE_LINES + (trace.lines if trace else 0)
        size, growing = 2, True
        for block in count():
            traced = trace is not None and trace.lines < most_lines
            if self.tally.count == wanted:
                return
            if not (growing or traced):
                yield from run_blocks(self.job, self._sizes(block, size, wanted), self.settings.workers)
                return
            yield self.job.run(block, int(min(size, wanted - self.tally.count)), trace if traced else None)
            if growing:
                full = self._full_size()
                size, growing = min(4 * size, full), 4 * size < full

    def _sizes(self, first: int, size: int, wanted: float) -> Iterator[tuple[int, int]]:
        left = wanted - self.tally.count
        for block in count(first):
            if left <= 0:
                return
            yield block, int(min(size, left))
            left -= size

    def _full_size(self) -> int:
        plan = self.job.plan
        by_work = min(BLOCK_WORK, plan.budget / 20) * self.tally.count / self.tally.work
        width = 20 + (len(self.job.plant.units) if plan.states else 0)
        if plan.occupancy:
            width += len(self.tally.moments) + sum(len(unit.graph.states) for unit in self.job.plant.units)
        return max(1, int(min(by_work, BLOCK_CELLS / (width * len(plan.times)))))
