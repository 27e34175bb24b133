"""Ragged ranges and batches of rows, without a loop in Python."""

from collections.abc import Iterator

import numpy as np

from sojourn.model.arrays import Floats, Ints


def spans(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every (i, j) with first[i] <= j < stop[i], in order."""
    counts = np.maximum(stop - first, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner]


def batches(count: int, size: int) -> Iterator[slice]:
    return (slice(first, first + size) for first in range(0, count, size))


def add_rows(table: Floats, owner: Ints, rows: Floats) -> None:
    """table[owner] += rows, where `owner` is in order and may repeat."""
    firsts = np.flatnonzero(np.append(True, owner[1:] != owner[:-1]))
    table[owner[firsts]] += np.add.reduceat(rows, firsts, axis=0)
