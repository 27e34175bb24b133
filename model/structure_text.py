"""The text of a structure, such as "series(pump, parallel(a, b))", parsed into blocks."""

import re
from collections.abc import Callable, Sequence
from itertools import chain, repeat

from sojourn.model import limits
from sojourn.model.errors import ModelError, unknown
from sojourn.model.structure import Block

OPERATORS = ("series", "parallel", "best", "k_of_n")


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
