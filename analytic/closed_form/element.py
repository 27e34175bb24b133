"""Closed forms for one unit that nothing else acts on.

Two states, exponential laws    P_down(t) = u + (P_down(0) - u) exp(-(a + b) t), with u = a / (a + b)
A ring of states, any laws      in the long run each state has its mean stay's share of the cycle (alternating renewal)
A birth-death chain             in the long run p[i + 1] / p[i] = (rate from i to i + 1) / (rate back)
"""

import math
from collections import defaultdict

import numpy as np
from scipy import special

from sojourn.analytic.groups import Group
from sojourn.analytic.motion import Gauges, Layout, Motion, Readings, Still
from sojourn.model.arrays import Floats, Ints
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Load


class Element(Motion):
    exact = True

    def __init__(self, group: Group) -> None:
        self.unit, graph = group.units[0], group.units[0].graph
        edges = [
            (state, target, chance, graph.clocks[clock])
            for state, moves in enumerate(graph.moves)
            for clock, move in moves.items()
            for target, chance in move.targets
        ]
        kept = (share for moves in graph.moves for move in moves.values() for _, share in move.resets)
        if (
            not group.alone
            or any(kept)
            or any(c.calendar or c.first is not None or 0 in dict(c.law.atoms) for *_, c in edges)
        ):
            raise NotApplicable(f"no closed form is known for {graph.name}")
        self.size = len(graph.states)
        self.source, self.target = (np.array([edge[i] for edge in edges], dtype=np.int64) for i in (0, 1))
        self.rate = np.array([chance / clock.law.mean for *_, chance, clock in edges])
        self.exponential = all(clock.law.constant_rate for *_, clock in edges)
        modes, costs = np.arange(self.size)[:, None], np.array(graph.entry_costs)[self.target]
        self.layout = Layout(group, modes, modes < 0, self.source, self.target, costs)

    def _two_rates(self) -> tuple[float, float]:
        """The rates out of the first state and out of the second."""
        if self.size > 2 or not self.exponential:
            raise NotApplicable(
                f"{self.unit.graph.name} has a closed form at finite times only if two-state and exponential"
            )
        return float(self.rate[self.source < self.target].sum()), float(self.rate[self.source > self.target].sum())

    @property
    def quickest(self) -> float:
        return 1 / total if (total := sum(self._two_rates())) else math.inf

    def follow(self, times: Floats, gauges: Gauges) -> Readings:
        a, b = self._two_rates()
        start = np.eye(2)[self.unit.initial]
        limit, x = (np.array([b, a]) / (a + b), (a + b) * times) if a + b else (start, 0 * times)
        # The start fades as exp(-x). Over (0, t] it holds the share (1 - exp(-x)) / x, and the limit has the rest.
        rest = np.where(x < 1e-3, x / 2 - x**2 / 6 + x**3 / 24 - x**4 / 120, 1 - special.exprel(-x))
        now = np.outer(np.exp(-x), start) + np.outer(-np.expm1(-x), limit)
        spent = np.outer(times * special.exprel(-x), start) + np.outer(times * rest, limit)
        now, spent = (
            p[:, : self.size] @ gauges.states + (p[:, self.source] * self.rate) @ gauges.edges for p in (now, spent)
        )
        return Readings(now, spent, np.zeros(now.shape))

    def steady(self) -> Motion:
        if self.size <= 2 and self.exponential:
            a, b = self._two_rates()
            weights = (np.array([b, a]) if a + b else np.eye(2)[self.unit.initial])[: self.size]
        else:
            weights = self._ring() if len(self.source) == self.size else self._birth_death()
        p = weights / weights.sum()
        return Still(self.layout, p, p[self.source] * self.rate, exact=True)

    def _ring(self) -> Floats:
        state, seen = 0, set()
        while state not in seen and self.source[state] == state:
            seen.add(state)
            state = int(self.target[state])
        if state != 0 or len(seen) < self.size:
            return self._birth_death()
        return np.asarray(1 / self.rate)

    def _birth_death(self) -> Floats:
        """Detailed balance, which holds on any chain whose states are linked both ways and without a loop."""
        rates: defaultdict[tuple[int, int], float] = defaultdict(float)
        for source, target, rate in zip(self.source.tolist(), self.target.tolist(), self.rate, strict=True):
            if source != target:
                rates[source, target] += rate
        logs, frontier = {0: 0.0}, [0]
        for state in frontier:
            for (source, target), rate in rates.items():
                if source == state and target not in logs and (target, source) in rates:
                    logs[target] = logs[state] + math.log(rate / rates[target, source])
                    frontier.append(target)
        if not self.exponential or len(logs) < self.size or len(rates) != 2 * (self.size - 1):
            raise NotApplicable(f"{self.unit.graph.name} is neither a ring of states nor a birth-death chain")
        return np.array([math.exp(logs[state] - max(logs.values())) for state in range(self.size)])

    def _first_stay(self, levels: Ints, load: Load) -> bool:
        """Whether the plant starts up, given that leaving its first state is then the first shortfall."""
        up, moves = levels >= load.needs[0], self.unit.graph.moves[self.unit.initial]
        if load.step is not None or len(moves) != 1 or up[self.target[self.source == self.unit.initial]].any():
            raise NotApplicable("reliability and MTTF have a closed form only if the first move is a shortfall")
        return bool(up[self.unit.initial])

    def survive(self, levels: Ints, load: Load, times: Floats) -> Floats:
        up, graph = self._first_stay(levels, load), self.unit.graph
        return up * graph.clocks[min(graph.moves[self.unit.initial])].law.sf(times)

    def lifetime(self, levels: Ints, load: Load) -> float:
        up, graph = self._first_stay(levels, load), self.unit.graph
        return up * graph.clocks[min(graph.moves[self.unit.initial])].law.mean
