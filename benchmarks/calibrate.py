"""Measure whether the intervals and the verdicts mean what they say. `make calibrate` prints a Markdown table."""

import argparse
import multiprocessing
import sys
from functools import cache

from scipy import stats

import sojourn
from sojourn import sim
from sojourn.model.question import LONG_RUN, Ask, Question, pose
from sojourn.sim.compiled.engine import prepare
from sojourn.validation.cases import Case, reseeded, simulate_case, solve_case
from sojourn.validation.verdicts import Judge


def pair(repair, failure=None, **keys):
    unit = {"count": 2, "failure": failure or {"mean": 50}, "repair": repair}
    return sojourn.Model(components={"x": unit}, demand=1, crews={"fitter": {"members": ["x"]}}, **keys)


def one(failure_rate=0.1, repair_rate=0.4):
    return sojourn.Model(components={"x": {"failure": {"rate": failure_rate}, "repair": {"rate": repair_rate}}})


MILD = pair({"dist": "gamma", "shape": 2, "mean": 10}, {"dist": "weibull", "shape": 1.5, "mean": 50})
HEAVY = pair({"dist": "lognormal", "mean": 10, "sd": 30})
RARE = pair({"dist": "fixed", "value": 1}, {"mean": 1e5})
COVERAGE = {
    "A probability at a time, 3,000 replications": (MILD, Ask("unavailability", 60), {"replications": 3000}),
    "The same, stopped at 10% precision": (MILD, Ask("unavailability", 60), {"precision": 0.1}),
    "Downtime with a heavy tail (lognormal, cv 3), stopped at 10%": (HEAVY, Ask("downtime", 500), {"precision": 0.1}),
    "The long run, stopped at 2%": (MILD, Ask("unavailability", LONG_RUN), {"precision": 0.02}),
    "The long run with that heavy tail, stopped at 5%": (HEAVY, Ask("unavailability", LONG_RUN), {"precision": 0.05}),
    "A ratio (mean down time), stopped at 2%": (MILD, Ask("mean_down_time", LONG_RUN), {"precision": 0.02}),
    "The MTTF, stopped at 10%": (MILD, Ask("mttf", LONG_RUN), {"precision": 0.1}),
    "Importance sampling at 1e-10, stopped at 10%": (
        RARE,
        Ask("unavailability", LONG_RUN),
        {"precision": 0.1, "rare": True},
    ),
}
SMALL = one(0.2, 0.3)
SMALL_QUESTION = pose(SMALL.plant, [3, LONG_RUN], "unavailability,mean_availability,failure_frequency")
PLANTED = {
    "A failure rate 5% too high, in the MTTF": (one(0.105), Ask("mttf", LONG_RUN)),
    "A repair rate 5% too high, in the mean down time": (one(0.1, 0.42), Ask("mean_down_time", LONG_RUN)),
}


@cache
def truth(model, ask):
    return sojourn.solve(model, times=[ask.time], measures=[ask.measure], tolerance=1e-5).rows[0]


def simulated(model, ask, seed, **keys):
    settings = sim.Settings(**{"engine": "compiled", "rare": False} | keys, seed=seed)
    return sim.simulate(model.plant, Question((ask,)), settings).rows[0]


def covers(name, seed):
    model, ask, keys = COVERAGE[name]
    row = simulated(model, ask, seed, **keys)
    return row.low <= truth(model, ask).value <= row.high


@cache
def small_case():
    case = Case(
        "small", SMALL, SMALL_QUESTION, SMALL_QUESTION, by_simpy=SMALL_QUESTION.where(lambda ask: ask.time < LONG_RUN)
    )
    return case, solve_case(case)


def false_alarm(_, seed):
    """What `validate` does. The solvers, which no seed changes, run once, and SimPy takes the finite time alone."""
    case, solved = small_case()
    pairs = list(solved.joined(simulate_case(case, reseeded(sim.Settings(precision=0.05, seed=seed)))).pairs())
    judge = Judge(0.05, sum(bool(row.sampling) for row, _ in pairs))
    return any(judge.compare(*pair).verdict == "disagree" for pair in pairs)


def caught(name, seed):
    """One engine has the wrong rate. The interval is widened as in a validation of 200 simulated checks."""
    wrong, ask = PLANTED[name]
    return (
        Judge(0.01, 200).compare(simulated(wrong, ask, seed, precision=0.01), truth(one(), ask)).verdict == "disagree"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2000)
    seeds = parser.parse_args().seeds
    trials = [(covers, name, "93% to 97%", lambda k: 0.93 <= k / seeds <= 0.97) for name in COVERAGE]
    trials += [
        (
            false_alarm,
            "False alarms in validating one unit",
            "1% at most, by a binomial test at 5%",
            lambda k: stats.binom.sf(k - 1, seeds, 0.01) > 0.05,
        )
    ]
    trials += [(caught, name, "90% or more", lambda k: k >= 0.9 * seeds) for name in PLANTED]
    prepare()
    print("| Case | Seeds | Share | Wanted | Met |\n|---|---|---|---|---|")
    all_met = True
    with multiprocessing.Pool() as pool:
        for trial, name, wanted, meets in trials:
            count = sum(pool.starmap(trial, [(name, seed) for seed in range(seeds)], 25))
            all_met &= meets(count)
            cells = name, f"{count:,} of {seeds:,}", f"{count / seeds:.1%}", wanted, "yes" if meets(count) else "NO"
            print(f"| {' | '.join(cells)} |", flush=True)
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
