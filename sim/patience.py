"""Keeping Ctrl-C alive while compiled code runs, for it hears no signal until it returns.

A block is first played here with a small budget. If that runs out, it is played again from its start in a process
that can be killed, and so are the blocks after it. A block's result is the same either way.
"""

from collections.abc import Generator, Iterable
from dataclasses import replace
from itertools import chain

from sojourn.sim.differences import JointJob
from sojourn.sim.engine import Overrun
from sojourn.sim.job import Job
from sojourn.sim.processes import can_share, in_processes
from sojourn.sim.simpy_engine import SimPyEngine
from sojourn.sim.tally import Tally

PATIENCE = 3  # times the work of a usual block


class Attendant:
    """Runs blocks one at a time."""

    def __init__(self, job: Job | JointJob) -> None:
        self.job, self.too_long = job, False
        self.trial = job if not can_share(job) else _limited(job) if isinstance(job, Job) else _each_limited(job)

    def map(self, blocks: Iterable[tuple[int, int]]) -> Generator[Tally, None, None]:
        rest = iter(blocks)
        for block in rest:
            if tally := self._tried(*block):
                yield tally
            else:
                yield from in_processes(self.job.run, chain([block], rest), 1)

    def _tried(self, block: int, size: int) -> Tally | None:
        try:
            return None if self.too_long else self.trial.run(block, size)
        except Overrun:
            if self.trial == self.job:
                raise
            self.too_long = True
            return None


def _limited(job: Job) -> Job:
    if isinstance(job.engine, SimPyEngine):
        return job
    return replace(job, plan=replace(job.plan, budget=min(job.plan.budget, PATIENCE * job.engine.block_work)))


def _each_limited(joint: JointJob) -> JointJob:
    return replace(joint, jobs={index: _limited(job) for index, job in joint.jobs.items()})
