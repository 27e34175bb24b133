"""The structure, rewritten over the outputs of independent elements.

A *port* is a part of the structure that depends on one element alone. An element with a single port enters the
composition as that port's generating function. One with several (a component named twice, or a dependent group spread
over the structure) is conditioned on, at the lowest block that holds them all.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from sojourn.analytic.ugf.polynomial import Coefficients, U, collect, compose
from sojourn.model.arrays import Ints
from sojourn.model.errors import NotApplicable
from sojourn.model.structure import Block

MOST_CONDITIONS = 20_000
MOST_ENUMERATED = 2**22


@dataclass(frozen=True)
class Term:
    """An element's distribution: the values of its ports [outcome, port], and the coefficients [outcome, time]."""

    outputs: Ints
    p: Coefficients


class Tree:
    def __init__(self, structure: Block, sets: Sequence[tuple[int, ...]]) -> None:
        self._element_of = {unit: element for element, members in enumerate(sets) for unit in members}
        self.ports: list[list[Block]] = [[] for _ in sets]
        self._leaves: list[tuple[int, int]] = []  # (element, port), which the rewritten blocks refer to by number
        self._counts: dict[int, Counter[int]] = {}
        self.root = self._rewrite(structure)

    def _leaf(self, element: int, block: Block) -> int:
        if block not in self.ports[element]:
            self.ports[element].append(block)
        self._leaves.append((element, self.ports[element].index(block)))
        return len(self._leaves) - 1

    def _rewrite(self, block: Block) -> Block:
        own: dict[int, list[Block | int]] = {}
        mixed: list[Block | int] = []
        for part in block.parts:
            elements = {self._element_of[unit] for unit in ([part] if isinstance(part, int) else part.units())}
            if isinstance(part, Block) and len(elements) > 1:
                mixed.append(self._rewrite(part))
            else:
                own.setdefault(elements.pop(), []).append(part)
        if len(own) == 1 and not mixed:
            return Block("parallel", (self._leaf(next(iter(own)), block),))
        for element, parts in own.items():
            merged = block.operator != "k_of_n" and len(parts) > 1
            ports = [Block(block.operator, tuple(parts))] if merged else [Block("parallel", (p,)) for p in parts]
            mixed += [self._leaf(element, port) for port in ports]
        return Block(block.operator, tuple(mixed), block.k)

    def _uses(self, part: Block | int) -> Counter[int]:
        """How many leaves of each element lie below."""
        if isinstance(part, int):
            return Counter([self._leaves[part][0]])
        if id(part) not in self._counts:
            self._counts[id(part)] = Counter(self._leaves[leaf][0] for leaf in part.units())
        return self._counts[id(part)]

    @cached_property
    def _everywhere(self) -> Counter[int]:
        return self._uses(self.root)

    def _open(self, part: Block | int) -> set[int]:
        """The elements below that are also used elsewhere."""
        return {element for element, count in self._uses(part).items() if count < self._everywhere[element]}

    def evaluate(self, terms: Sequence[Term]) -> U:
        return self._evaluate(self.root, terms, {}, {})

    def _evaluate(self, part: Block | int, terms: Sequence[Term], given: dict[int, int], known: dict[int, U]) -> U:
        if isinstance(part, int):
            element, port = self._leaves[part]
            term = terms[element]
            if element in given:
                return U(term.outputs[given[element], port : port + 1], np.ones_like(term.p[:1]))
            return U(term.outputs[:, port], term.p)
        if id(part) in known:
            return known[id(part)]
        shared = sorted(set().union(*map(self._open, part.parts)) - given.keys()) if self._shares else []
        conditions = math.prod(len(terms[element].p) for element in shared)
        outcomes = math.prod(len(terms[e].p) for e in self._uses(part) if e not in given) if shared else math.inf
        if outcomes <= min(MOST_ENUMERATED, 200 * conditions):
            result = self._enumerate(part, terms, given)
        elif conditions > MOST_CONDITIONS:
            raise NotApplicable(f"it would condition on {conditions:.3g} joint outcomes of the shared components")
        else:
            cases = []
            for picks in product(*(range(len(terms[element].p)) for element in shared)):
                case = given | dict(zip(shared, picks, strict=True))
                u = compose(part.operator, part.k, [self._evaluate(p, terms, case, known) for p in part.parts])
                cases.append(U(u.levels, math.prod((terms[e].p[case[e]] for e in shared), start=u.p)))
            result = cases[0] if len(cases) == 1 else collect(*map(np.concatenate, zip(*cases, strict=True)))
        if given and not self._open(part):
            known[id(part)] = result
        return result

    @cached_property
    def _shares(self) -> bool:
        return max(self._everywhere.values()) > 1

    def _enumerate(self, block: Block, terms: Sequence[Term], given: dict[int, int]) -> U:
        """Where nearly everything is shared, as in a network, go through all the joint outcomes at once."""
        free = [element for element in self._uses(block) if element not in given and len(terms[element].p) > 1]
        shape = tuple(len(terms[element].p) for element in free)

        def leaf(number: int) -> Ints:
            element, port = self._leaves[number]
            values = terms[element].outputs[:, port]
            if element not in free:
                return np.asarray(values[given.get(element, 0)])
            return values.reshape([-1 if other == element else 1 for other in free])

        levels, place = np.unique(np.broadcast_to(block.capacities(leaf), shape).ravel(), return_inverse=True)
        p = np.zeros((len(levels), terms[0].p.shape[1]), terms[0].p.dtype)
        for time in range(p.shape[1]):
            joint = np.ones(1, p.dtype)
            for element in free:
                joint = np.outer(joint, terms[element].p[:, time]).ravel()
            np.add.at(p[:, time], place, joint)
        return U(levels, p)
