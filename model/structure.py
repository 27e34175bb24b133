"""How the capacities of units combine into the plant's: a tree of four operators, parsed from text."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import chain, repeat
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from sojourn.model import limits
from sojourn.model.errors import ModelError, unknown

Ints: TypeAlias = NDArray[np.int64]
OPERATORS = ("series", "parallel", "best", "k_of_n")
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

    def units(self) -> Iterator[int]:
        """The units below the block, once for each time that they are named."""
        for part in self.parts:
            yield from [part] if isinstance(part, int) else part.units()


_TOKEN = re.compile(r"""[(),]|"[^"]*"|'[^']*'|[^(),\s][^(),]*""")


def parse_structure(text: str, find: Callable[[str], Sequence[int]]) -> Block:
    """Parse a structure. `find` gives the units that a name stands for."""
    parser = _Parser(text, find)
    parts = parser.item(depth=0)
    parser.expect("")
    return parts[0] if isinstance(parts[0], Block) else Block("parallel", tuple(parts))


class _Parser:
    def __init__(self, text: str, find: Callable[[str], Sequence[int]]) -> None:
        tokens = ((match.group().strip(), match.start() + 1) for match in _TOKEN.finditer(text))
        self.tokens = chain(tokens, repeat(("", len(text) + 1)))
        self.next, self.column = next(self.tokens)
        self.find = find
        self.named = 0

    def take(self) -> str:
        token = self.next
        self.next, self.column = next(self.tokens)
        return token

    def refuse(self, expected: str) -> ModelError:
        found = repr(self.next[:60]) if self.next else "the end"
        return ModelError(f"expected {expected} at character {self.column}, not {found}")

    def expect(self, token: str) -> None:
        if self.next != token:
            raise self.refuse(repr(token) if token else "the end")
        self.take()

    def item(self, depth: int) -> list[Block | int]:
        if self.next in ("", "(", ")", ","):
            raise self.refuse("a component or an operator")
        word = self.take()
        if self.next == "(":
            return [self.block(word, depth + 1)]
        units = self.find(word[1:-1] if word[0] in "\"'" and word[0] == word[-1] else word)
        self.named += len(units)
        if self.named > 10 * limits.UNITS:
            raise ModelError(f"a structure may name at most {10 * limits.UNITS:,} units")
        return list(units)

    def block(self, word: str, depth: int) -> Block:
        operator, k = word.lower(), 1
        if operator not in OPERATORS:
            raise ModelError(unknown("operator", word, OPERATORS))
        if depth > limits.NESTING:
            raise ModelError(f"operators may nest at most {limits.NESTING} deep")
        self.expect("(")
        if operator == "k_of_n":
            if not re.fullmatch(r"[0-9]{1,9}", self.next):
                raise self.refuse("the whole number k")
            k = int(self.take())
            self.expect(",")
        parts = self.item(depth)
        while self.next == ",":
            self.take()
            if self.next != ")":
                parts += self.item(depth)
        self.expect(")")
        if not 1 <= k <= len(parts):
            raise ModelError(f"k_of_n has {len(parts)} parts, so expected k from 1 to {len(parts)}, not {k}")
        return Block(operator, tuple(parts), k)
