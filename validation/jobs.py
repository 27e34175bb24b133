"""Independent pieces of a validation, shared among processes."""

import multiprocessing
import signal
import sys
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from sojourn.model.progress import Progress

Key = TypeVar("Key")
_inherited: list[Callable[[], Any]] = []


def run_all(jobs: Mapping[Key, Callable[[], Any]], workers: int, progress: Progress) -> dict[Key, Any]:
    """The result of each job, in the order given. Workers are forked, so a model may hold any function."""
    results: dict[int, Any] = {}
    progress("Validating", 0.0)
    if min(workers, len(jobs)) == 1 or sys.platform != "linux":
        for index, job in enumerate(jobs.values()):
            results[index] = job()
            progress("Validating", len(results) / len(jobs))
    else:
        with multiprocessing.get_context("fork").Pool(min(workers, len(jobs)), _adopt, [list(jobs.values())]) as pool:
            for index, result in pool.imap_unordered(_run, range(len(jobs))):
                results[index] = result
                progress("Validating", len(results) / len(jobs))
    return {key: results[index] for index, key in enumerate(jobs)}


def _adopt(jobs: list[Callable[[], Any]]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then ends the workers
    threadpool_limits(1)
    _inherited[:] = jobs


def _run(index: int) -> tuple[int, Any]:
    return index, _inherited[index]()
