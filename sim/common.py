"""Common random numbers: the n-th draw of a clock depends on the names of its unit and itself, and the replication.

It does not depend on the rest of the plant, or on the clock's law, which is inverted at that draw.
"""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, repeat
from operator import itemgetter
from typing import TypeAlias, TypeVar

import numpy as np

from sojourn.model.arrays import Floats
from sojourn.model.distributions import Distribution
from sojourn.model.plant import Graph, Plant
from sojourn.sim.draws import Draws, Lives, Race, first_to_run_out
from sojourn.sim.equilibrium import Equilibrium

T = TypeVar("T")
Page: TypeAlias = Callable[[str], Floats]
"""From the label of a stream to some of its uniforms."""
PAGE = 1024


def labels(names: Iterable[str]) -> list[str]:
    """The names, numbered so that equal ones differ."""
    seen: Counter[str] = Counter()
    found = []
    for name in names:
        seen[name] += 1
        found.append(f"{name}#{seen[name]}")
    return found


def owner_labels(plant: Plant) -> list[str]:
    """Of each unit, and then each shock. A lone `pump` is the same unit as `pump.1` of several."""
    shocks = (",".join(sorted({plant.units[i].graph.name for i in shock.members})) for shock in plant.shocks)
    return labels([*(unit.name.removesuffix(".1") for unit in plant.units), *(f"shock of {name}" for name in shocks)])


class CommonDraws(Draws):
    def __init__(self, plant: Plant, seed: int, phase: int, block: int) -> None:
        self.seed, self.key = seed, (phase, block)
        self.replication = -1
        self.owners = owner_labels(plant)
        self.clocks = [labels(clock.name for clock in unit.graph.clocks) for unit in plant.units]
        self.clocks += [["shock"]] * len(plant.shocks)

    def begin(self) -> None:
        self.replication += 1

    def uniforms(self, owner: int, purpose: str) -> Iterator[float]:
        return self._tape(lambda page: page(f"{self.owners[owner]}/{purpose}").tolist())

    def openings(self, owner: int, law: Equilibrium) -> Iterator[tuple[int, float, int]]:
        label = self.owners[owner]
        return self._tape(lambda page: law.draw(page(f"{label}/state"), page(f"{label}/left")))

    def lives(self, owner: int, clock: int, law: Distribution) -> Lives:
        label = self._label(owner, clock)

        def firsts(page: Page) -> list[tuple[float, float]]:
            z = _exponential(page(label))
            return list(zip(law.age_at(z).tolist(), z.tolist(), strict=True))

        tape = self._tape(firsts)
        again = self._tape(lambda page: _exponential(page(f"{label}/again")).tolist())
        return Lives(map(itemgetter(0), tape), map(itemgetter(1), tape), again)

    def race(self, owner: int, graph: Graph, state: int, clocks: tuple[int, ...]) -> Race:
        if not clocks:
            return super().race(owner, graph, state, clocks)
        names = [  # a clock that several states list has a stream in each
            self._label(owner, clock)
            + (f"/{graph.states[state]}" if any(clock in m for m in graph.moves[:state]) else "")
            for clock in clocks
        ]

        def stays(page: Page) -> list[tuple[float, int, int]]:
            times = [
                graph.clocks[c].law.age_at(_exponential(page(name))) for c, name in zip(clocks, names, strict=True)
            ]
            lengths, winners = first_to_run_out(np.array(times), clocks)
            targets = np.empty(PAGE, dtype=int)
            for clock, name in zip(clocks, names, strict=True):
                won = winners == clock
                states, chances = zip(*graph.moves[state][clock].targets, strict=True)
                picks = np.cumsum(chances[:-1]).searchsorted(page(f"{name}/to")[won], "right") if states[1:] else 0
                targets[won] = np.array(states)[picks]
            return list(zip(lengths.tolist(), winners.tolist(), targets.tolist(), strict=True))

        return self._tape(stays)

    def _label(self, owner: int, clock: int) -> str:
        return f"{self.owners[owner]}/{self.clocks[owner][clock]}"

    def _tape(self, make: Callable[[Page], Sequence[T]]) -> Iterator[T]:
        """Values that start afresh in each replication. Its first few share pages with its neighbours'."""
        kept: dict[int, tuple[int, Sequence[T]]] = {}

        def values(replication: int) -> Iterator[T]:
            for part, width in enumerate(chain((4, 16, 64, 256), repeat(PAGE))):
                number, start = divmod(replication * width, PAGE)
                if width == PAGE or width not in kept or kept[width][0] != number:
                    kept[width] = number, make(self._page(part, number))
                yield from kept[width][1][start : start + width]

        while True:
            replication = self.replication
            for value in values(replication):
                yield value
                if self.replication != replication:
                    break

    def _page(self, part: int, number: int) -> Page:
        def page(label: str) -> Floats:
            digest = hashlib.blake2b(repr((self.seed, self.key, label, part, number)).encode(), digest_size=16)
            return np.random.default_rng(int.from_bytes(digest.digest())).random(PAGE)

        return page


def _exponential(uniforms: Floats) -> Floats:
    return -np.log1p(-uniforms)
