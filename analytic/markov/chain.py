"""A continuous-time Markov chain, with the jumps that schedules make on their dates."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sojourn.analytic.motion import Gauges, Layout, Matrix, dense, matrix
from sojourn.analytic.space import Space
from sojourn.analytic.state import Timer
from sojourn.analytic.timetable import Timetable
from sojourn.model.arrays import Flags, Floats, Ints
from sojourn.model.distributions import Distribution


class Arcs(NamedTuple):
    """Moves of the chain, weighted by rate or probability. `edge` is the layout's, or -1 for a move it cannot see."""

    source: Ints
    target: Ints
    weight: Floats
    edge: Ints

    def rates(self, size: int) -> Matrix:
        """The generator, without its diagonal."""
        moving = self.source != self.target
        source, target, weight, _ = self if moving.all() else self.only(moving)
        return sparse.csc_array((weight, (source, target)), shape=(size, size))

    def only(self, chosen: Flags) -> "Arcs":
        return Arcs(self.source[chosen], self.target[chosen], self.weight[chosen], self.edge[chosen])

    def read(self, size: int, edges: Matrix) -> Matrix:
        """Gauges on the layout's edges, as gauges on the states that the arcs leave."""
        if sparse.issparse(edges) and not edges.nnz:
            return sparse.csr_array((size, edges.shape[1]))
        gauged = np.append(np.diff(edges.indptr) > 0 if sparse.issparse(edges) else edges.any(axis=1), False)
        seen = self.only(gauged[self.edge])
        return matrix(seen.source, seen.edge, seen.weight, (size, edges.shape[0])) @ edges


@dataclass(frozen=True, eq=False)
class Chain:
    layout: Layout
    mode: Ints  # the layout's state, for each of the chain's
    start: Floats
    arcs: Arcs
    calendar: tuple[tuple[Distribution, Arcs], ...] = ()  # arcs whose rates are multiplied by a hazard at time t
    jumps: dict[frozenset[Timer], Arcs] = field(default_factory=dict)
    timetable: Timetable = field(default_factory=Timetable)

    @property
    def size(self) -> int:
        return len(self.mode)

    @cached_property
    def rates(self) -> Matrix:
        return self.arcs.rates(self.size)

    def read(self, gauges: Gauges) -> Matrix:
        """The gauges on the chain's states, with the flows along `arcs`."""
        total = gauges.states[self.mode] + self.arcs.read(self.size, gauges.edges)
        return dense(total) if total.shape[0] * total.shape[1] < 200_000 else sparse.csr_array(total)

    def settled(self) -> "Chain":
        """The chain with each calendar hazard at its final rate, which it must have."""
        if not self.calendar:
            return self
        parts = [arcs._replace(weight=arcs.weight * (law.final_rate or (0, 0))[1]) for law, arcs in self.calendar]
        return replace(self, arcs=Arcs(*map(np.concatenate, zip(self.arcs, *parts, strict=True))), calendar=())

    def stopped(self, up: Flags) -> "Chain":
        """The chain in which a state that is not `up` is never left, dates aside."""
        calendar = tuple((law, arcs.only(up[arcs.source])) for law, arcs in self.calendar)
        return replace(self, arcs=self.arcs.only(up[self.arcs.source]), calendar=calendar)


def chain_of(space: Space) -> Chain:
    """The chain of a space in which no age is alive."""
    edges = np.arange(len(space.source))
    calendar, dated = timed_edges(space)

    def arcs(chosen: list[int] | Ints, weight: Floats) -> Arcs:
        return Arcs(space.source[chosen], space.target[chosen], weight, edges[chosen])

    return Chain(
        space,
        np.arange(space.size),
        space.start,
        arcs(edges[space.rate > 0], space.rate[space.rate > 0]),
        tuple((law, arcs(list(weights), np.array(list(weights.values())))) for law, weights in calendar.items()),
        {due: arcs(chosen, space.chance[chosen]) for due, chosen in dated.items()},
        space.timetable,
    )


def timed_edges(space: Space) -> tuple[dict[Distribution, dict[int, float]], dict[frozenset[Timer], list[int]]]:
    """The edges of each calendar law with the factors on its hazard, and those of each set of schedules."""
    calendar: defaultdict[Distribution, dict[int, float]] = defaultdict(dict)
    dated: defaultdict[frozenset[Timer], list[int]] = defaultdict(list)
    for edge in np.flatnonzero(space.rate == 0).tolist():
        due = space.due[edge]
        clock = space.rules.clocks[min(due)]
        if due <= space.rules.schedules:
            dated[due].append(edge)
        elif clock.calendar:
            pace = space.paces[space.source[edge]][min(due)]
            calendar[clock.law][edge] = space.chance[edge] * pace.speed * pace.factor
    return calendar, dated
