"""Calls shared among worker processes, which are killed as soon as their results are no longer wanted."""

import multiprocessing
import os
import pickle
import signal
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from sojourn.model.errors import SojournError

T = TypeVar("T")
_FORKS = sys.platform == "linux"  # a forked worker inherits the plant, so its laws may be lambdas
_IN_HAND = 2  # calls given to a worker at a time, so that it never waits for its next
_AHEAD = 4  # for each worker, the calls that may be begun beyond the oldest unfinished one


def can_share(thing: object) -> bool:
    """Whether it can be handed to another process."""
    try:
        return _FORKS or bool(pickle.dumps(thing))
    except (pickle.PicklingError, AttributeError, TypeError):
        return False


def in_processes(
    function: Callable[..., T], calls: Iterable[tuple[Any, ...]], workers: int
) -> Generator[T, None, None]:
    """The function's result for each tuple of arguments, in order. An exception is raised in its call's turn."""
    numbered = enumerate(calls)
    done: dict[int, T | Exception] = {}
    sent = handed = 0
    with _started(function, min(workers, max(os.cpu_count() or 1, 2))) as pipes:
        load = dict.fromkeys(pipes, 0)
        while True:
            try:
                room = min(_IN_HAND * len(load) - sum(load.values()), _AHEAD * len(load) + handed - sent)
                for call in islice(numbered, room):
                    pipe = min(load, key=load.__getitem__)
                    pipe.send(call)
                    load[pipe] += 1
                    sent += 1
                if handed == sent:
                    return
                ready = wait(pipes)
                for pipe in (pipe for pipe in pipes if pipe in ready):
                    number, done[number] = pipe.recv()
                    load[pipe] -= 1
            except (EOFError, OSError):
                raise SojournError("a worker process died, perhaps for lack of memory: use fewer workers") from None
            while handed in done:
                if isinstance(result := done.pop(handed), Exception):
                    raise result
                handed += 1
                yield result


@contextmanager
def _started(function: Callable[..., object], workers: int) -> Iterator[list[Connection]]:
    context = multiprocessing.get_context("fork") if _FORKS else multiprocessing.get_context("spawn")
    pipes: list[Connection] = []
    processes: list[BaseProcess] = []
    try:
        for _ in range(workers):
            ours, theirs = context.Pipe()
            pipes.append(ours)
            with theirs, _interrupts_held():
                process = context.Process(target=_serve, args=(function, theirs, pipes if _FORKS else []), daemon=True)
                process.start()
                processes.append(process)
        yield pipes
    finally:
        with _interrupts_held():
            for started in processes:
                started.kill()
            for started in processes:
                started.join()
            for pipe in pipes:
                pipe.close()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Ctrl-C waits until the block ends, so that it cannot strike a worker that is half started."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(function: Callable[..., object], pipe: Connection, inherited: list[Connection]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then dismisses the workers
    for end in inherited:  # with these closed, the death of the parent ends the worker too
        end.close()
    with suppress(EOFError, OSError):
        while True:
            number, arguments = pipe.recv()
            try:
                result = function(*arguments)
            except Exception as error:
                result = error
            pipe.send((number, result))
