"""Every state change as a line of CSV, written as it happens."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TextIO

from sojourn.model.output import inert, whole_file
from sojourn.model.plant import Plant

COLUMNS = ("replication", "time", "component", "from", "to", "capacity", "system_capacity")


class Change(NamedTuple):
    """A unit's move. `source` is None for its starting state, and `capacity` is what it then gives."""

    unit: int
    source: int | None
    target: int
    capacity: int


def _cell(name: str) -> str:
    """The writer quotes only its own line ending, so a bare carriage return would begin a new row."""
    return inert(name).replace("\r", "\n")


class Trace:
    def __init__(self, plant: Plant, file: TextIO) -> None:
        self.replication = self.lines = 0
        self._units = plant.units
        self._level_name = lru_cache(4096)(plant.level_name)
        self._cell = lru_cache(4096)(_cell)
        self._write = csv.writer(file, lineterminator="\n").writerow
        self._write(COLUMNS)

    def begin(self) -> None:
        self.replication += 1

    def instant(self, time: float, changes: list[Change], system_capacity: int) -> None:
        """Write the changes of one instant, each beside the plant's capacity once the instant is over."""
        when, system = repr(time).removesuffix(".0"), self._level_name(system_capacity)
        for index, source, target, capacity in changes:
            name, states = self._cell(self._units[index].name), self._units[index].graph.states
            left = "" if source is None else self._cell(states[source])
            entered = self._cell(states[target])
            self._write((self.replication, when, name, left, entered, self._level_name(capacity), system))
        self.lines += len(changes)


@contextmanager
def tracing(plant: Plant, path: Path | None) -> Iterator[Trace | None]:
    """A trace that appears at `path` only if the run finishes."""
    if path is None:
        yield None
        return
    with whole_file(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
        yield Trace(plant, file)
