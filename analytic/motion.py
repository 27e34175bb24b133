"""What every solver gives: the probabilities of a group's states, and the flows between them, over time.

The caller says what it wants to read as linear gauges on the states and the edges, so that the measures are
defined once for all solvers and no solver has to keep a large state vector for every time.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from sojourn.analytic.groups import Group
from sojourn.model.arrays import Flags, Floats, Ints
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Load

Matrix: TypeAlias = Any
"""A NumPy array if it is small, and a SciPy sparse array if not."""


def matrix(rows: ArrayLike, columns: ArrayLike, values: ArrayLike, shape: tuple[int, int]) -> Matrix:
    """The matrix with these entries. Those in one place add up."""
    i, j, entries = np.broadcast_arrays(rows, columns, np.asarray(values, dtype=float))
    if shape[0] * shape[1] > 40_000:
        built = sparse.coo_array(
            (entries.ravel(), (i.ravel().astype(np.int32), j.ravel().astype(np.int32))), shape=shape
        )
        return built.tocsr() if built.nnz else built
    cells = (i.astype(np.int64) * shape[1] + j.astype(np.int64)).ravel()
    return np.bincount(cells, entries.ravel(), shape[0] * shape[1]).astype(float).reshape(shape)


def dense(values: Matrix) -> Floats:
    return np.asarray(values.toarray() if sparse.issparse(values) else values)


@dataclass(frozen=True, eq=False)
class Layout:
    """The discrete states of a group, and the edges between them with their costs."""

    group: Group
    modes: NDArray[np.integer]  # [state, unit]
    idle: Flags  # [state, unit]
    source: Ints
    target: Ints
    cost: Floats

    @property
    def size(self) -> int:
        return len(self.modes)

    def given(self, unit: int) -> Ints:
        """The capacity that a unit gives in each state."""
        return np.where(self.idle[:, unit], 0, np.array(self.group.units[unit].graph.capacities)[self.modes[:, unit]])


class Gauges(NamedTuple):
    """Gauge g reads the probability of each state times states[state, g], plus each flow times edges[edge, g]."""

    states: Matrix
    edges: Matrix

    @classmethod
    def on_states(cls, states: Matrix, edges: int) -> "Gauges":
        """Gauges that read nothing on any of so many edges."""
        return cls(states, matrix([], [], [], (edges, states.shape[1])))


class Readings(NamedTuple):
    """Each is [time, gauge]. A flow that happens at one instant is in `total` and `jump`, and not in `now`."""

    now: Floats
    total: Floats  # over (0, t]
    jump: Floats  # at exactly t


class Motion(ABC):
    """A group, solved from its start."""

    layout: Layout
    exact = False  # to rounding, so that there is nothing to refine

    @abstractmethod
    def follow(self, times: Floats, gauges: Gauges) -> Readings:
        """Read the gauges at increasing times."""

    @abstractmethod
    def steady(self) -> "Motion":
        """The group begun in its long-run distribution, or at the start of its long-run cycle."""

    def survive(self, levels: Ints, load: Load, times: Floats) -> Floats:
        """The reliability, given the capacity of each state."""
        raise NotApplicable("it does not give the reliability of this model")

    def lifetime(self, levels: Ints, load: Load) -> float:
        """The mean time to the first shortfall."""
        raise NotApplicable("it does not give the MTTF of this model")

    def corners(self, horizon: float) -> list[float]:
        """The times in (0, horizon] at which the probabilities jump or bend."""
        return []

    @property
    def quickest(self) -> float:
        """The shortest span over which the probabilities change much."""
        return np.inf


class Still(Motion):
    """Probabilities and flows that never change."""

    def __init__(self, layout: Layout, probabilities: Floats, flows: Floats, exact: bool) -> None:
        self.layout, self.probabilities, self.flows, self.exact = layout, probabilities, flows, exact

    def follow(self, times: Floats, gauges: Gauges) -> Readings:
        return constant(self.probabilities @ gauges.states + self.flows @ gauges.edges, times)

    def steady(self) -> Motion:
        return self


def constant(reading: Floats, times: Floats) -> Readings:
    return Readings(np.tile(reading, (len(times), 1)), np.outer(times, reading), np.zeros((len(times), len(reading))))
