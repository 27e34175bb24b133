"""Numbering the unknowns: for each state, one for each cell of its ages, or each pair of cells."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sojourn.analytic.motion import Matrix
from sojourn.analytic.state import Age
from sojourn.model.arrays import Floats, Ints


class Entries(NamedTuple):
    """A sparse matrix. Where an age ends, all its columns are 0; where one begins, all its rows are."""

    rows: Ints
    columns: Ints
    values: Floats

    @classmethod
    def of(cls, operator: Matrix) -> "Entries":
        found = sparse.coo_array(operator)
        kept = found.data != 0
        return cls(found.row[kept].astype(np.int64), found.col[kept].astype(np.int64), found.data[kept])

    @classmethod
    def diagonal(cls, values: Floats) -> "Entries":
        kept = np.flatnonzero(values)
        return cls(kept, kept, values[kept])

    def ended(self) -> "Entries":
        return self._replace(columns=0 * self.columns)


class Cells:
    """Unknowns for some items, each of which has some ages."""

    def __init__(self, ages: Iterable[Iterable[Age]], sizes: Mapping[Age, int]) -> None:
        self.ages = [sorted(some) for some in ages]
        self.shapes = [tuple(sizes[age] for age in some) for some in self.ages]
        self.offsets = np.cumsum([0, *(int(np.prod(shape)) for shape in self.shapes)])
        self.size = int(self.offsets[-1])

    @property
    def owner(self) -> Ints:
        """The item of each unknown."""
        return np.repeat(np.arange(len(self.ages)), np.diff(self.offsets))

    def stride(self, item: int, age: Age) -> int:
        """How far apart an age's cells lie, or 0 if the item does not have it."""
        ages = self.ages[item]
        return int(np.prod(self.shapes[item][ages.index(age) + 1 :])) if age in ages else 0


def product(
    source: tuple[Cells, int], target: tuple[Cells, int], factors: Mapping[Age, Entries], weight: float = 1.0
) -> Entries:
    """The Kronecker product of one operator for each age, placed between two items."""
    rows, columns = (np.array([cells.offsets[item]]) for cells, item in (source, target))
    values = np.array([weight])
    for age, factor in factors.items():
        rows = (rows[:, None] + factor.rows * source[0].stride(source[1], age)).ravel()
        columns = (columns[:, None] + factor.columns * target[0].stride(target[1], age)).ravel()
        values = np.outer(values, factor.values).ravel()
    return Entries(rows, columns, values)


def assembled(parts: Sequence[Entries], shape: tuple[int, int]) -> Matrix:
    if not parts:
        return sparse.csr_array(shape)
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return sparse.csr_array((values, (rows, columns)), shape=shape)
