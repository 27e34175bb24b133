"""The rows that solve. Each time is of a newly made model, so that nothing is remembered from the last."""

from collections.abc import Callable, Iterator
from statistics import median

import numpy as np

import sojourn
from benchmarks import peers, workloads
from benchmarks.measuring import Effort, Line, apart, check, timed
from benchmarks.workloads import CHAIN_TIME, CHAIN_VALUES


def our_chain() -> tuple[float, list[float]]:
    sojourn.solve("engine")  # loads the libraries, as the peer's time leaves out its import
    times = [CHAIN_TIME, "inf"]
    seconds, result = timed(lambda: sojourn.solve(workloads.chain(), times=times, measures="availability"))
    return seconds, [row.value for row in result.rows]


def chain(effort: Effort) -> Iterator[Line]:
    """The peer takes so long that it runs once."""
    ours, storm = [apart(our_chain) for _ in range(min(effort.repeats, 3))], apart(peers.storm_chain)
    for name, run, tolerance in (("Sojourn", ours[0], 1e-6), ("Storm", storm, 1e-4)):  # at their default precisions
        for value, known in zip(run.result[1], CHAIN_VALUES, strict=True):
            check(f"{name}'s availability", value, known, tolerance)
    seconds, megabytes = median(run.result[0] for run in ours), max(run.megabytes for run in ours)
    ratio = storm.result[0] / seconds
    yield Line(
        "20 units, one pre-emptive crew: 1,048,576 states",
        f"{seconds:.1f} s, {megabytes:.0f} MB",
        "3 x, 1000 MB",
        ratio >= 3 and megabytes < 1000,
        f"stormpy: {storm.result[0]:.1f} s, {storm.megabytes:.0f} MB",
        f"{ratio:.2f}",
    )


def _within_a_second(work: str, make: Callable[[], sojourn.Model], method: str, known: float, effort: Effort) -> Line:
    def solve() -> float:
        return sojourn.solve(make(), method=method, measures="unavailability").value("unavailability")

    check(work, solve(), known, 1e-6 * known)
    seconds = median(timed(solve)[0] for _ in range(effort.repeats))
    return Line(work, f"{seconds:.2g} s", "1 s", seconds < 1)


def lumping(effort: Effort) -> Iterator[Line]:
    plant = {"count": 500, "fitters": 3, "failure": 4e-4, "repair": 0.1, "demand": 490}
    known = workloads.identical_unavailability(**plant)
    yield _within_a_second(
        "500 identical units, 3 fitters", lambda: workloads.identical(**plant), "auto", known, effort
    )


def ugf(effort: Effort) -> Iterator[Line]:
    chances = np.ones(1)  # of each capacity, from 0 up
    for failure, repair, capacity in workloads.fleet_units():
        chances = (failure * np.pad(chances, (0, capacity)) + repair * np.pad(chances, (capacity, 0))) / (
            failure + repair
        )
    demand = round(0.92 * len(chances))
    known = float(chances[:demand].sum())
    yield _within_a_second("UGF of 1000 unlike units", lambda: workloads.fleet(demand), "ugf", known, effort)


ROWS = {"chain": chain, "lumping": lumping, "ugf": ugf}
