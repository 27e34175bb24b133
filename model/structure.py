"""How the capacities of units combine into the plant's: a tree of four operators."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from sojourn.model.arrays import Ints

_COMBINE = {"parallel": np.add, "series": np.minimum, "best": np.maximum}


@dataclass(frozen=True)
class Block:
    """The least ("series"), the sum ("parallel"), the greatest ("best") or the k-th greatest of its parts.

    A part is another block, or the index of a unit.
    """

    operator: str
    parts: tuple["Block | int", ...]
    k: int = 1

    def capacity(self, capacities: Sequence[int]) -> int:
        """The block's capacity, given each unit's."""
        values = [capacities[p] if isinstance(p, int) else p.capacity(capacities) for p in self.parts]
        if self.operator == "parallel":
            return sum(values)
        if self.operator == "series":
            return min(values)
        return max(values) if self.k == 1 else sorted(values)[-self.k]

    def capacities(self, of_unit: Callable[[int], Ints]) -> Ints:
        """The same for many states at once."""
        values = (of_unit(p) if isinstance(p, int) else p.capacities(of_unit) for p in self.parts)
        if self.operator == "k_of_n":
            return np.asarray(np.sort(np.broadcast_arrays(*values), axis=0)[-self.k])
        return reduce(_COMBINE[self.operator], values)

    def capacity_of_rows(self, given: Ints) -> Ints:
        """The same from an array by state and unit, which is quicker where the units are many."""
        units, blocks = self._sorted_parts
        values = np.column_stack([given[:, units], *(block.capacity_of_rows(given) for block in blocks)])
        if self.operator == "k_of_n":
            return np.partition(values, -self.k, axis=1)[:, -self.k]
        return np.asarray(_COMBINE[self.operator].reduce(values, axis=1))

    @cached_property
    def _sorted_parts(self) -> tuple[Ints, list["Block"]]:
        units = np.array([part for part in self.parts if isinstance(part, int)], dtype=np.int64)
        return units, [part for part in self.parts if isinstance(part, Block)]

    def renumbered(self, numbers: dict[int, int]) -> "Block":
        parts = (numbers.get(p, p) if isinstance(p, int) else p.renumbered(numbers) for p in self.parts)
        return Block(self.operator, tuple(parts), self.k)

    def symmetric_in(self, one: int, other: int) -> bool:
        """Whether exchanging two units changes only the order of some parts."""
        return self._form == self.renumbered({one: other, other: one})._form

    @cached_property
    def _form(self) -> str:
        parts = sorted(str(p) if isinstance(p, int) else p._form for p in self.parts)
        return f"{self.operator}{self.k}({','.join(parts)})"

    def units(self) -> Iterator[int]:
        """The units below the block, once for each time that they are named."""
        for part in self.parts:
            yield from [part] if isinstance(part, int) else part.units()
