"""The same work by other tools."""

import random
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import pairwise, product
from pathlib import Path

import simpy

from benchmarks.workloads import CHAIN_TIME, HORIZON, MU, PAIRS, SCALE, SHAPE, SIGMA, chain_rates


def repyability_w1(crew: bool) -> Callable[[int], list[float]]:
    """A function from a count of replications to the mean availability of each."""
    import surpyval
    from repyability import RepairableRBD

    stages = [["in"], *([f"a{pair}", f"b{pair}"] for pair in range(PAIRS)), ["out"]]
    edges = [edge for before, after in pairwise(stages) for edge in product(before, after)]
    life, repair = surpyval.Weibull.from_params([SCALE, SHAPE]), surpyval.LogNormal.from_params([MU, SIGMA])
    units = {name: {"reliability": life, "repairability": repair} for stage in stages[1:-1] for name in stage}
    diagram = RepairableRBD(edges, units, repair_crews=1 if crew else None)
    options = {"engine": "numba", "control_variate": False, "conditional": False, "seed": 1}
    return lambda count: diagram.availability(t_simulation=HORIZON, mc_samples=count, **options).uptimes / HORIZON


class HandWritten:
    """One replication of W1 as a SimPy user would write it: a process for each unit, and counters."""

    def __init__(self, rng: random.Random) -> None:
        self.env, self.rng = simpy.Environment(), rng
        self.up = [2] * PAIRS
        self.pairs_down = self.events = 0
        self.since = self.downtime = 0.0
        for pair in 2 * list(range(PAIRS)):
            self.env.process(self.unit(pair))
        self.env.run(until=HORIZON)
        if self.pairs_down:
            self.downtime += HORIZON - self.since

    def unit(self, pair: int) -> Iterator[simpy.Event]:
        env, rng, up = self.env, self.rng, self.up
        while True:
            yield env.timeout(rng.weibullvariate(SCALE, SHAPE))
            self.events += 1
            up[pair] -= 1
            if not up[pair]:
                self.pairs_down += 1
                if self.pairs_down == 1:
                    self.since = env.now
            yield env.timeout(rng.lognormvariate(MU, SIGMA))
            self.events += 1
            up[pair] += 1
            if up[pair] == 1:
                self.pairs_down -= 1
                if not self.pairs_down:
                    self.downtime += env.now - self.since


def prism_chain() -> str:
    """The fitter works on the first unit that is down."""
    rates = chain_rates()
    lines = ["ctmc", "module plant", *(f"  d{i} : [0..1] init 0;" for i in range(len(rates)))]
    for i, (failure, repair) in enumerate(rates):
        first = " & ".join([*(f"d{before}=0" for before in range(i)), f"d{i}=1"])
        lines += [f"  [] d{i}=0 -> {failure} : (d{i}'=1);", f"  [] {first} -> {repair} : (d{i}'=0);"]
    down = " + ".join(f"d{i}" for i in range(len(rates)))
    return "\n".join([*lines, "endmodule", f'label "met" = {down} <= 1;', ""])


def storm_chain() -> tuple[float, list[float]]:
    """The seconds to build the chain and find both values, and the values."""
    import stormpy

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "chain.prism")
        path.write_text(prism_chain())
        began = time.perf_counter()
        program = stormpy.parse_prism_program(path, prism_compatibility=True)
    asked = stormpy.parse_properties(f'P=? [F[{CHAIN_TIME},{CHAIN_TIME}] "met"]; S=? ["met"]', program)
    chain = stormpy.build_model(program, asked)
    results = [stormpy.model_checking(chain, one, only_initial_states=True) for one in asked]
    return time.perf_counter() - began, [result[chain.initial_states[0]].value for result in results]
