"""The cells of a table as text, before anything is made of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sojourn.model.arrays import Flags, Ints
from sojourn.model.errors import ModelError

Texts: TypeAlias = NDArray[Any]

BLOCK = 50_000
NINES = str.maketrans("012345678", "9" * 9)


def as_texts(cells: Sequence[str] | NDArray[Any]) -> Texts:
    return np.strings.strip(np.asarray(cells, dtype=np.dtypes.StringDType()))


@dataclass
class Grid:
    """Every cell of a sheet, by column. `typed` marks those that the source holds as numbers, not as text."""

    columns: list[Texts]
    typed: list[Flags] | None = None
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Column:
    """The cells under one header, with the row that each has in the file."""

    name: str
    cells: Texts
    rows: Ints
    typed: Flags

    def refuse(self, index: int, problem: str) -> NoReturn:
        raise ModelError(problem, f"row {self.rows[index]}, column {self.name!r}")

    def expected(self, index: int, what: str) -> NoReturn:
        cell = self.cells[index]
        self.refuse(index, f"expected {what}, not {cell!r:.60}" if cell else f"expected {what}, but the cell is empty")

    def head(self, count: int) -> "Column":
        return Column(self.name, self.cells[:count], self.rows[:count], self.typed[:count])

    def shapes(self) -> Iterator[tuple[str, Ints, list[str]]]:
        """The cells grouped by shape, which is their text with every digit a 9: each shape, where it is, its cells.

        A long column has few shapes, so each can be parsed strictly and its cells then converted all at once.
        """
        for start in range(0, len(self.cells), BLOCK):
            cells: list[str] = self.cells[start : start + BLOCK].tolist()
            joined, first = "\0".join(cells).translate(NINES), cells[0].translate(NINES)
            if len(joined) + 1 == (len(first) + 1) * len(cells) and joined + "\0" == (first + "\0") * len(cells):
                yield first, np.arange(start, start + len(cells)), cells
                continue
            codes, shapes = pd.factorize(np.array(joined.split("\0"), dtype=object))
            groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
            held = np.array(cells, dtype=object)
            for shape, group in zip(shapes, groups, strict=True):
                yield shape, group + start, held[group].tolist()
