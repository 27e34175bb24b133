"""Timing, memory and checks. Run as a module, it is the fresh process that `apart` starts."""

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple


class Effort(NamedTuple):
    repeats: int
    seconds: float  # of each timed simulation


class Line(NamedTuple):
    work: str
    ours: str
    target: str
    met: bool
    peer: str = ""
    ratio: str = ""


class Apart(NamedTuple):
    result: Any
    megabytes: float
    stderr: str


def timed(call: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    result = call(*arguments, **keywords)
    return time.perf_counter() - began, result


def sized(play: Callable[[int], Any], seconds: float) -> int:
    """Warm up, and find the replications that take about so long."""
    play(count := 2)
    while (taken := timed(play, count)[0]) < seconds / 4:
        count *= 4
    return max(round(count * seconds / taken), 2)


def rates(effort: Effort, *players: Callable[[int], float], count: int | None = None) -> list[float]:
    """The median events a second of each player, which takes replications and returns events.

    They take turns, so that a change in the machine's load falls on all alike.
    """
    counts = [count or sized(play, effort.seconds) for play in players]
    turns = [[timed(play, n) for play, n in zip(players, counts, strict=True)] for _ in range(effort.repeats)]
    return [median(events / seconds for seconds, events in runs) for runs in zip(*turns, strict=True)]


def check(what: str, value: float, known: float, tolerance: float) -> None:
    """A wrong answer has no speed."""
    if not abs(value - known) <= tolerance:
        raise AssertionError(f"{what} is {value!r}, not within {tolerance:.2g} of {known!r}")


def apart(function: Callable[..., Any], *arguments: Any, **environment: str) -> Apart:
    """Call a function in a fresh process, for its peak memory."""
    line = [sys.executable, "-m", __name__, function.__module__, function.__name__, json.dumps(arguments)]
    root = Path(__file__).parent.parent
    done = subprocess.run(line, capture_output=True, text=True, cwd=root, env=os.environ | environment, timeout=600)
    if done.returncode:
        raise RuntimeError(f"{function.__name__} ended with status {done.returncode}:\n{done.stderr}")
    return Apart(*json.loads(done.stdout.splitlines()[-1]), done.stderr)


def _peak_megabytes() -> float:
    if sys.platform == "linux":  # there getrusage would count the memory of the parent too
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    answer = getattr(import_module(sys.argv[1]), sys.argv[2])(*json.loads(sys.argv[3]))
    print(json.dumps([answer, _peak_megabytes()]))
