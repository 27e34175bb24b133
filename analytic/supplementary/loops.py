"""The inner loops of both schemes. A sparse matrix comes as compressed rows: starts, columns and values."""

import numpy as np

from sojourn.model.arrays import Floats, Ints
from sojourn.model.compiling import compiled


@compiled
def march(cohorts: Floats, tallies: Floats, starts: Ints, targets: Ints, shares: Floats, ticks: int) -> None:
    """Apply a tick, given as compressed rows, so many times. Targets past the last cohort add to the tallies."""
    size = len(cohorts)
    after = np.zeros(size + len(tallies))
    for _ in range(ticks):
        for cohort in range(size):
            mass = cohorts[cohort]
            if abs(mass) > 1e-200:
                for entry in range(starts[cohort], starts[cohort + 1]):
                    after[targets[entry]] += mass * shares[entry]
        for cohort in range(size):
            cohorts[cohort] = after[cohort]
            after[cohort] = 0.0
    tallies += after[size:]


@compiled
def sweep(x: Floats, cells: Ints, inverses: Floats, starts: Ints, columns: Ints, values: Floats) -> None:
    """Solve in place, from the youngest cell on: take in what younger cells pass, then apply the cell's inverse."""
    gathered = np.empty(inverses.shape[1])
    for cell in range(len(cells) - 1):
        first, size = cells[cell], cells[cell + 1] - cells[cell]
        for i in range(size):
            total = x[first + i]
            for entry in range(starts[first + i], starts[first + i + 1]):
                total += values[entry] * x[columns[entry]]
            gathered[i] = total
        solved = x[first : first + size]
        solved[:] = 0.0
        for j in range(size):
            column, weight = inverses[cell, j], gathered[j]
            for i in range(size):
                solved[i] += column[i] * weight


@compiled
def sweep_many(x: Floats, cells: Ints, inverses: Floats, starts: Ints, columns: Ints, values: Floats) -> None:
    """The same for each column of x."""
    width = x.shape[1]
    for cell in range(len(cells) - 1):
        first, last = cells[cell], cells[cell + 1]
        for row in range(first, last):
            for entry in range(starts[row], starts[row + 1]):
                value, column = values[entry], columns[entry]
                for k in range(width):
                    x[row, k] += value * x[column, k]
        gathered = x[first:last].copy()
        for i in range(last - first):
            for k in range(width):
                x[first + i, k] = 0.0
            for j in range(last - first):
                weight = inverses[cell, j, i]
                for k in range(width):
                    x[first + i, k] += weight * gathered[j, k]
