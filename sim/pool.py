"""Blocks of replications, run here or by worker processes, and always handed back in order."""

import multiprocessing
import os
import pickle
import signal
import sys
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass
from typing import Protocol

from sojourn.model.plant import Plant
from sojourn.sim.engine import Engine, Plan
from sojourn.sim.outcomes import Key, Tally, outcomes, summed
from sojourn.sim.trace import Trace

_FORKS = sys.platform == "linux"  # a forked worker inherits the plant, so its laws may be lambdas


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


def can_share(plant: Plant) -> bool:
    """Whether the plant can be handed to another process."""
    try:
        return _FORKS or bool(pickle.dumps(plant))
    except (pickle.PicklingError, AttributeError, TypeError):
        return False


def run_blocks(job: Runnable, blocks: Iterable[tuple[int, int]], workers: int) -> Generator[Tally, None, None]:
    """The tallies of some (number, size) blocks. Workers run ahead; what is not asked for is thrown away."""
    if workers == 1:
        yield from (job.run(block, size) for block, size in blocks)
        return
    workers = min(workers, max(os.cpu_count() or 1, 2))
    context = multiprocessing.get_context("fork" if _FORKS else "spawn")
    pool = ProcessPoolExecutor(workers, context, _adopt, (job,))
    pending: deque[Future[Tally]] = deque()
    try:
        for block, size in blocks:
            pending.append(pool.submit(_run, block, size))
            if len(pending) > workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


_adopted: list[Runnable] = []


def _adopt(job: Runnable) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then dismisses the workers
    _adopted[:] = [job]


def _run(block: int, size: int) -> Tally:
    return _adopted[0].run(block, size)
