"""How many replications to run, and in what blocks.

Blocks start small and grow to a fraction of a second's work. Their sizes, and the decision to stop, depend only
on the blocks merged so far, so the number of workers changes nothing.
"""

import math
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing, nullcontext
from dataclasses import replace
from itertools import count
from typing import Literal, TypeAlias

from sojourn.model.measures import Family
from sojourn.model.question import Question
from sojourn.sim.cluster import sending
from sojourn.sim.differences import JointJob
from sojourn.sim.drift import drifts
from sojourn.sim.job import Job
from sojourn.sim.patience import Attendant
from sojourn.sim.processes import in_processes
from sojourn.sim.readings import Reader, Reading
from sojourn.sim.settings import Settings
from sojourn.sim.tally import Tally
from sojourn.sim.trace import Trace

FEWEST_REPLICATIONS = 100
FIRST_BLOCK = 2  # replications
BLOCK_CELLS = 1_000_000  # numbers in a block's arrays
TRACE_LINES = 100_000  # of each phase, unless the replications were counted out
LOOK_GROWTH = 1.05  # the intervals are looked at whenever the replications have grown by this factor

Ending: TypeAlias = Literal["done", "budget", "drift", "interrupted"]
Pairs: TypeAlias = tuple[tuple[int, int], ...]


class Sampler:
    """Runs a job for each plant until they have the replications or the precision asked for, or the budget is spent.

    `pairs` is None for a plant simulated alone.
    """

    def __init__(
        self, jobs: Mapping[int, Job], question: Question, pairs: Pairs | None, settings: Settings, trace: Trace | None
    ) -> None:
        self.question, self.settings, self.trace = question, settings, trace
        self.readers = {index: Reader(job.plant, question, job.plan, job.long_run) for index, job in jobs.items()}
        self.jobs = {index: replace(job, keys=self.readers[index].keys) for index, job in jobs.items()}
        self.job = next(iter(self.jobs.values()))  # for what they all have alike
        self.work = self.job if pairs is None else JointJob(self.jobs, pairs)
        self.precision = settings.aim
        self.tally = Tally()

    def part(self, index: int) -> Tally:
        return self.tally.parts.get(index, self.tally)

    def readings(self, index: int) -> list[Reading]:
        return self.readers[index].read(self.part(index), self.question)

    def driving(self, index: int) -> list[Reading]:
        """The rows that are to reach the precision: percentiles only if they were named."""
        reader = self.readers[index]
        named = self.question.where(lambda ask: not self.question.optional or ask.kind.family is not Family.SPREAD)
        return reader.read(self.part(index), named or self.question)

    def run(self, report: Callable[[float], None]) -> Ending:
        """After Ctrl-C the tally holds the whole blocks merged so far, with no gap among them."""
        try:
            return self._merge(report)
        except KeyboardInterrupt:
            return "interrupted"

    def _merge(self, report: Callable[[float], None]) -> Ending:
        wanted, budget = self.settings.replications, self.job.plan.budget if self.settings.capped else math.inf
        next_look, share = 0.0, 0.0
        with closing(self._blocks()) as blocks:
            for block in blocks:
                self.tally = tally = self.tally + block
                if tally.endless or (tally.censored and not self.question.optional):
                    return "done"
                spent = tally.work + tally.work / tally.count * block.count > budget
                if tally.count >= next_look or spent or tally.count == wanted:
                    next_look = tally.count * LOOK_GROWTH
                    if self.job.long_run and any(drifts(self.part(index)) for index in self.jobs):
                        return "drift"
                    share = (
                        tally.count / wanted if wanted else min(self._share_done(self.driving(i)) for i in self.jobs)
                    )
                if share >= 1:
                    return "done"
                if spent:
                    break
                report(max(tally.count / wanted if wanted else share, tally.work / budget))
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
        """Growing blocks run one at a time, and traced ones here. Then the size is fixed, and workers run ahead."""
        wanted, trace = self.settings.replications or math.inf, self.trace
        most_lines = math.inf if self.settings.replications else TRACE_LINES + (trace.lines if trace else 0)
        size, growing = FIRST_BLOCK, True
        scheduler, workers = self.settings.scheduler, self.settings.workers
        with nullcontext(Attendant(self.work)) if scheduler is None else sending(scheduler, self.work.run) as runner:
            for block in count():
                traced = trace is not None and trace.lines < most_lines
                if self.tally.count == wanted:
                    return
                if not (growing or traced):
                    rest = self._sizes(block, size, wanted)
                    yield from in_processes(self.work.run, rest, workers) if workers > 1 else runner.map(rest)
                    return
                one = block, int(min(size, wanted - self.tally.count))
                yield from [self.work.run(*one, trace)] if traced else runner.map([one])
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
        by_work = (
            min(self.job.engine.block_work * len(self.jobs), plan.budget / 20) * self.tally.count / self.tally.work
        )
        width = 20 + (len(self.job.plant.units) if plan.states else 0)
        if plan.occupancy:
            width += len(self.tally.moments) + sum(len(unit.graph.states) for unit in self.job.plant.units)
        return max(1, int(min(by_work, BLOCK_CELLS / (width * len(plan.times) * len(self.jobs)))))
