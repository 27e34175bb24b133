"""Blocks of replications, run here, by worker processes or on a cluster, and always handed back in order."""

from collections.abc import Generator, Iterable
from dataclasses import dataclass
from typing import Protocol

from sojourn.model.plant import Plant
from sojourn.sim.cluster import Scheduler, sending
from sojourn.sim.engine import Engine, Plan
from sojourn.sim.outcomes import Key, Tally, outcomes, summed
from sojourn.sim.processes import in_processes
from sojourn.sim.trace import Trace


class Runnable(Protocol):
    def run(self, block: int, size: int, trace: Trace | None = None) -> Tally: ...


@dataclass(frozen=True)
class Job:
    """All that a block's result depends on, but for its number and size."""

    engine: Engine
    plant: Plant
    plan: Plan
    long_run: bool
    seed: int
    keys: tuple[Key, ...] = ()

    def run(self, block: int, size: int, trace: Trace | None = None) -> Tally:
        records = self.engine.run(self.plant, self.plan, self.seed, block, size, trace)
        return summed(
            self.plant, self.plan, records, outcomes(self.plant, self.plan, self.keys, records, self.long_run)
        )


def run_blocks(
    job: Runnable, blocks: Iterable[tuple[int, int]], workers: int, scheduler: "Scheduler | None" = None
) -> Generator[Tally, None, None]:
    """The tallies of some (number, size) blocks. Workers run ahead; what is not asked for is thrown away."""
    if scheduler is not None:
        with sending(scheduler, job.run) as remote:
            yield from remote.map(blocks)
    elif workers > 1:
        yield from in_processes(job.run, blocks, workers)
    else:
        yield from (job.run(block, size) for block, size in blocks)
