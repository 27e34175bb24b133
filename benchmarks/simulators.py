"""The rows that simulate. A rate is of state changes, over the whole call, intervals included."""

import math
import random
from collections.abc import Iterator, Sequence
from functools import partial
from statistics import fmean, median, stdev
from typing import Any

import sojourn
from benchmarks import peers, workloads
from benchmarks.measuring import Effort, Line, apart, check, rates, sized, timed
from benchmarks.workloads import HORIZON, PAIRS, W1_AVAILABILITY

ERRORS = 5  # standard errors that a simulated value may be from the known one
FEWEST = 30  # replications whose standard error is good enough for a check


class Player:
    """Sojourn on W1, as `rates` takes it. It keeps its last result."""

    def __init__(self, pairs: int = PAIRS, crew: bool = False, engine: str = "compiled", workers: int = 1) -> None:
        self.model, self.options = workloads.w1(pairs, crew), {"engine": engine, "workers": workers, "seed": 1}
        self.known = None if crew else W1_AVAILABILITY ** (pairs / PAIRS)

    def __call__(self, count: int) -> float:
        self.result = sojourn.simulate(
            self.model, times=HORIZON, measures="mean_availability", replications=count, rare=False, **self.options
        )
        (row,) = self.result.rows
        self.value, self.error = row.value, row.sampling.standard_error
        if self.known and count >= FEWEST:
            check("W1's mean availability", self.value, self.known, ERRORS * self.error)
        return self.result.run.events


def _check_peer(name: str, samples: Sequence[float], known: float, error: float = 0.0) -> None:
    error = math.hypot(error, stdev(samples) / math.sqrt(len(samples)))
    check(f"{name}'s mean availability", fmean(samples), known, ERRORS * error)


def _rate(events: float) -> str:
    return f"{events / 1e6:.3g} M events/s"


def _versus(work: str, ours: float, name: str, theirs: float, target: float) -> Line:
    ratio = ours / theirs
    return Line(work, _rate(ours), f"{target:.2g} x", ratio >= target, f"{name}: {_rate(theirs)}", f"{ratio:.2f}")


def against_repyability(work: str, crew: bool, target: float, effort: Effort) -> Iterator[Line]:
    ours, peer, last = Player(crew=crew), peers.repyability_w1(crew), []
    events = ours(1000) / 1000  # in a replication: RePyability does not count them

    def theirs(count: int) -> float:
        last[:] = [peer(count)]
        return count * events

    speed, peer_speed = rates(effort, ours, theirs)
    _check_peer("RePyability", last[0], *((ours.value, ours.error) if crew else (W1_AVAILABILITY,)))
    yield _versus(work, speed, "RePyability", peer_speed, target)


def simpy_engine(effort: Effort) -> Iterator[Line]:
    rng, seen = random.Random(1), []

    def by_hand(count: int) -> float:
        events = 0
        for _ in range(count):
            history = peers.HandWritten(rng)
            events += history.events
            seen.append(1 - history.downtime / HORIZON)
        return events

    speed, peer_speed = rates(effort, Player(engine="simpy"), by_hand)
    _check_peer("SimPy", seen, W1_AVAILABILITY)
    yield _versus("W1, SimPy engine", speed, "hand-written SimPy", peer_speed, 0.5)


def workers(effort: Effort) -> Iterator[Line]:
    one, two = Player(), Player(workers=2)
    alone, shared = rates(effort, one, two, count=sized(one, 3 * effort.seconds))
    if one.result.rows != two.result.rows:
        raise AssertionError("two workers changed the results")
    yield _versus("W1, two workers, identical results", shared, "one worker", alone, 1.7)


def play(pairs: int, count: int) -> float:
    return Player(pairs)(count)


def wide(effort: Effort) -> Iterator[Line]:
    narrow, *speeds = rates(effort, Player(), Player(50), Player(500))
    for pairs, speed in zip((50, 500), speeds, strict=True):
        yield _versus(f"W1 widened to {2 * pairs} components", speed, "W1", narrow, 1 / 3)


def memory(effort: Effort) -> Iterator[Line]:
    for pairs, count in ((5, 200_000), (50, 20_000), (500, 2000)):
        counts = (round(count * effort.seconds) // 100, round(count * effort.seconds))
        few, many = (apart(play, pairs, n).megabytes for n in counts)
        work = f"Peak memory, {2 * pairs} components, {counts[0]:,} and {counts[1]:,} replications"
        yield Line(work, f"{few:.0f} and {many:.0f} MB", "500 MB", max(few, many) < 500)


def _rare(work: str, model: sojourn.Model, effort: Effort, **question: Any) -> Line:
    question["measures"] = "unavailability"
    known = sojourn.solve(model, **question).rows[0].value
    runs = [
        timed(sojourn.simulate, model, precision=0.05, seed=seed, **question) for seed in range(min(effort.repeats, 3))
    ]
    rows = [result.rows[0] for _, result in runs]
    for row in rows:
        check(work, row.value, known, ERRORS * row.sampling.standard_error)
    seconds, precision = median(seconds for seconds, _ in runs), max(row.sampling.precision for row in rows)
    ours = f"{seconds:.2f} s: {rows[0].value:.3g} ± {precision:.1%}"
    return Line(work, ours, "5% in 20 s", seconds < 20 and precision <= 0.05, f"solver: {known:.3g}")


def rare(effort: Effort) -> Iterator[Line]:
    yield _rare("Four parallel units, one fitter", workloads.identical(4, 1, 4.5e-4, 1.0, demand=1), effort)
    yield _rare("NASA's triad at 6 h", sojourn.load("triad"), effort, times=6)


ROWS = {
    "w1": partial(against_repyability, "W1, one core", False, 5),
    "crew": partial(against_repyability, "W1 with one crew", True, 2.5),
    "simpy": simpy_engine,
    "workers": workers,
    "wide": wide,
    "memory": memory,
    "rare": rare,
}
