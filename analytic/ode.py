"""The forward equations p'(t) = p(t) Q(t), integrated by SciPy.

This shares the chain with the Markov method and none of its numerics, so it serves as a reference. It also takes
rates that follow the calendar. The long run and the MTTF come from integrating until nothing changes any more.
"""

import math
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

from sojourn.analytic.groups import Group
from sojourn.analytic.load_steps import merged
from sojourn.analytic.markov import elimination
from sojourn.analytic.markov.chain import Arcs, Chain, chain_of
from sojourn.analytic.markov.motion import ChainMotion
from sojourn.analytic.motion import Gauges, Motion, dense
from sojourn.analytic.refinement import TooFine
from sojourn.analytic.size import Cutoff
from sojourn.analytic.space import explore
from sojourn.model.arrays import Flags, Floats
from sojourn.model.errors import NotApplicable

MOST_STATES = 600
STEP_TOLERANCES = (1e-9, 3e-11, 1e-12, 1e-13)
_MOST_CALLS = 400_000


def ode(level: int, group: Group, cutoff: Cutoff | None) -> Motion:
    if level >= len(STEP_TOLERANCES):
        raise TooFine("the integrator takes no tighter tolerance")
    space = explore(group, cutoff, most_states=4 * MOST_STATES)
    if space.size > MOST_STATES:
        raise NotApplicable(f"the joint chain has {space.size:,} states, and it integrates up to {MOST_STATES}")
    return ChainMotion(chain_of(space), partial(Integrator, tolerance=STEP_TOLERANCES[level]), exact=False)


class Integrator:
    exact = False

    def __init__(self, chain: Chain, tolerance: float) -> None:
        self.chain, self.tolerance = chain, tolerance
        self.laws = [law for law, _ in chain.calendar]
        self.parts: list[Arcs] = [chain.arcs, *(arcs for _, arcs in chain.calendar)]
        rates = np.array([dense(arcs.rates(chain.size)) for arcs in self.parts])
        self.links = rates.sum(axis=0)
        self.generators = rates - rates.sum(axis=2)[:, :, None] * np.eye(chain.size)

    def _weights(self, time: float) -> Floats:
        return np.array([1.0, *(float(law.hazard(max(time, 1e-300))) for law in self.laws)])

    def advance(self, p: Floats, begin: float, times: Floats, gauges: Gauges) -> tuple[Floats, Floats, Floats]:
        chain, size = self.chain, self.chain.size
        reads = np.array([dense(chain.read(gauges)), *(dense(a.read(size, gauges.edges)) for a in self.parts[1:])])
        blocks = np.zeros((len(reads), size + reads.shape[2], size + reads.shape[2]))
        blocks[:, :, :size] = np.concatenate([self.generators, reads], axis=2).transpose(0, 2, 1)
        times = np.maximum(times, begin)
        bends = [age for law in self.laws for age in law.breaks if begin < age < times[-1]]
        y, rows = np.append(p, np.zeros(reads.shape[2])), np.empty((len(times), blocks.shape[1]))
        rows[times == begin] = y
        for end in merged(bends, times[-1:][times[-1:] > begin]):
            inside = (times > begin) & (times <= end)
            path = self._integrate(blocks, y, begin, np.append(times[inside], end))
            rows[inside], y, begin = path[:-1], path[-1], end
        now = np.einsum("tk,ts,ksg->tg", [self._weights(time) for time in times], rows[:, :size], reads)
        return now, rows[:, size:], y[:size]

    def _integrate(self, blocks: Floats, y: Floats, begin: float, times: Floats) -> Floats:
        from scipy import integrate

        end, calls = float(times[-1]), 0
        # A hazard may be infinite at time 0; nothing of note happens before this.
        begin = begin or min([0.0 if not self.laws else 1e-20 * end, *(float(w.age_at(1e-20)) for w in self.laws)])
        inner = np.nextafter(begin, end), np.nextafter(end, begin)

        def jacobian(time: float, _: Floats) -> Floats:
            return np.tensordot(self._weights(np.clip(time, *inner)), blocks, 1) if self.laws else blocks[0]

        def slope(time: float, y: Floats) -> Floats:
            nonlocal calls
            if (calls := calls + 1) > _MOST_CALLS:
                raise TooFine("the integration makes no headway, as the chain is too stiff for it")
            return jacobian(time, y) @ y

        distinct, place = np.unique(np.maximum(times, begin), return_inverse=True)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a failure is reported below
            path = integrate.solve_ivp(
                slope, (begin, end), y, "LSODA", distinct, jac=jacobian, rtol=self.tolerance, atol=1e-30
            )
        if not path.success:
            raise TooFine(f"the integration failed: {path.message}")
        return np.asarray(path.y.T[place])

    def _ever_longer(self, p: Floats, states: Floats) -> Iterator[tuple[float, Floats, Floats]]:
        """The time, p, and the integral of p . states, after each of a series of growing spans."""
        gauges = Gauges.on_states(states, len(self.chain.layout.source))
        leaving = -np.einsum("kii->i", self.generators[:1])
        scales = [*(1 / leaving[leaving > 0]), *((law.final_rate or (law.mean, 0))[0] + law.mean for law in self.laws)]
        begin, end, total = 0.0, max(scales, default=1.0), np.zeros(states.shape[1])
        for _ in range(40):
            _, gained, p = self.advance(p, begin, np.array([end]), gauges)
            p, total = np.maximum(p, 0) / p.sum(), total + gained[0]
            yield end, p, total
            begin, end = end, 4 * end
        raise TooFine("the probabilities had not settled when the integration ended")

    def limit(self, start: Floats) -> Floats:
        closed, before = elimination.closed_classes(self.links)[1], start
        for _, p, _ in self._ever_longer(start, np.zeros((self.chain.size, 1))):
            if p[~closed].sum() < 1e-16 and np.allclose(p[closed], before[closed], 100 * self.tolerance, 1e-28):
                break
            before = p
        return np.asarray(p * closed)

    def lifetime(self, up: Flags, start: Floats) -> float:
        if (up & elimination.reachable(self.links, start) & elimination.closed_classes(self.links)[1]).any():
            return math.inf
        estimate = math.nan
        for time, p, total in self._ever_longer(start, up[:, None].astype(float)):
            alive, falling = p[up].sum(), p[up] @ np.tensordot(self._weights(time), self.generators, 1)[up] @ (1.0 - up)
            # What is left decays at the present rate, once that rate has settled.
            before, estimate = estimate, total[0] + (alive**2 / falling if alive > 1e-20 and falling > 0 else 0)
            if abs(estimate - before) <= 100 * self.tolerance * estimate:
                break
        return float(estimate)
