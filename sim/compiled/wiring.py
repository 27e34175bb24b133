"""The structure as nodes, with its parts that need no event queue cut out as feeds."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Graph, Plant, Unit
from sojourn.model.structure import Block
from sojourn.sim.compiled.world import GREATEST, LEAST, RANKED, SUM
from sojourn.sim.roles import roles
from sojourn.sim.timescales import unit_scales

FAN_IN = 6
WINDOW_EVENTS = 256  # of each unit, on average
MOST_WINDOW_EVENTS = 400_000  # of them all
_OPERATORS = {"parallel": SUM, "series": LEAST, "best": GREATEST, "k_of_n": RANKED}


def free_units(plant: Plant) -> dict[int, float]:
    """The units that a feed may hold, each with its rough rate of events.

    They are named once, and plain but for a crew that can be played as a line within one feed. None has a stay of
    zero length, or an exact first stay, so none ties with anything.
    """
    named = Counter(plant.structure.units())
    rates = {
        index: _free_rate(unit.graph, unit.initial)
        for index, (unit, role) in enumerate(zip(plant.units, roles(replace(plant, crews=())), strict=True))
        if named[index] == 1 and not role.coupled and not role.timed
    }
    free = {index: rate for index, rate in rates.items() if rate > 0}
    while True:
        feed_of, count = Wiring(plant.structure, free).feed_of, len(free)
        for crew in plant.crews:
            together = len({feed_of.get(member) for member in crew.members}) == 1
            if not (together and crew.order == "fifo" and all(_queues_simply(plant.units[i]) for i in crew.members)):
                for member in crew.members:
                    free.pop(member, None)
        if len(free) == count:
            return free


def alternates(graph: Graph) -> bool:
    """Whether it goes back and forth between two states, with a clock for each."""
    exits = [[target for move in moves.values() for target, _ in move.targets] for moves in graph.moves]
    return exits == [[1], [0]] and graph.moves[0].keys() != graph.moves[1].keys()


def _queues_simply(unit: Unit) -> bool:
    needs = unit.graph.needs_fitter
    return alternates(unit.graph) and not needs[unit.initial] and needs[1 - unit.initial]


@lru_cache(4096)
def _free_rate(graph: Graph, initial: int) -> float:
    exact_start = any(graph.clocks[clock].law.atoms for clock in graph.moves[initial])
    if exact_start or any(clock.law.atoms and not clock.law.atoms[0][0] for clock in graph.clocks):
        return 0.0
    try:
        return unit_scales(graph, initial, 0.0).event_rate
    except NotApplicable:
        return 0.0


class Wiring:
    def __init__(self, structure: Block, free: dict[int, float]) -> None:
        self.free = free
        self.nodes: list[dict[str, float]] = [{"parent": -1}]
        self.feeds: list[dict[str, float]] = []
        self.steps: list[dict[str, float]] = []
        self.leaves: defaultdict[int, list[int]] = defaultdict(list)
        self.feed_of: dict[int, int] = {}
        self.spells = 0
        self.per_unit = min(WINDOW_EVENTS, MOST_WINDOW_EVENTS / max(len(free), 1))
        self._wire(0, structure)

    def _is_free(self, part: Block | int) -> bool:
        if isinstance(part, int):
            return part in self.free
        return _operator(part) != RANKED and all(map(self._is_free, part.parts))

    def _wire(self, node: int, part: Block | int) -> None:
        if self._is_free(part):
            self._feed(node, part)
        elif isinstance(part, int):
            self.leaves[part].append(node)
        else:
            operator, parts = _operator(part), self._inputs(part)
            first, end = len(self.nodes), len(self.nodes) + len(parts)
            self.nodes[node] |= {"operator": operator, "inputs": first, "inputs_end": end, "kth": end - part.k}
            self.nodes += [{"parent": node} for _ in parts]
            for row, below in enumerate(parts, first):
                self._wire(row, below)

    def _inputs(self, block: Block) -> Sequence[Block | int]:
        """The parts, regrouped so that the free ones make one feed, and a least or greatest is of a few."""
        parts, operator = list(block.parts), _operator(block)
        if operator == RANKED:
            return parts
        name = next(name for name, code in _OPERATORS.items() if code == operator)
        if free := tuple(filter(self._is_free, parts)):
            parts = [Block(name, free), *(part for part in parts if not self._is_free(part))]
        while operator != SUM and len(parts) > FAN_IN:
            parts = [Block(name, tuple(parts[at : at + FAN_IN])) for at in range(0, len(parts), FAN_IN)]
        return parts

    def _feed(self, leaf: int, part: Block | int) -> None:
        units = [part] if isinstance(part, int) else list(part.units())
        events, first = self.per_unit * len(units), len(self.steps)
        room = int(4 * events) + 4 * len(units) + 1000
        self._step(SUM, [part], 0)
        self.feed_of |= dict.fromkeys(units, len(self.feeds))
        longest = events / sum(self.free[unit] for unit in units)
        steps = {"steps": first, "steps_end": len(self.steps)}
        self.feeds.append({"leaf": leaf, "spells": self.spells, "room": room, "longest": longest, **steps})
        self.spells += 2 * room

    def _step(self, operator: int, parts: Sequence[Block | int], side: int) -> int:
        """List the steps that leave the timeline of some parts on a stack. Returns the last."""
        if len(parts) > 1:
            left = self._step(operator, parts[: len(parts) // 2], 1 - side)
            right = self._step(operator, parts[len(parts) // 2 :], 1 - side)
            self.steps.append({"unit": -1, "operator": operator, "left": left, "right": right, "side": side})
        elif isinstance(parts[0], Block):
            return self._step(_operator(parts[0]), parts[0].parts, side)
        else:
            self.steps.append({"unit": parts[0], "side": side})
        return len(self.steps) - 1


def _operator(block: Block) -> int:
    if block.operator == "k_of_n" and block.k in (1, len(block.parts)):
        return GREATEST if block.k == 1 else LEAST
    return _OPERATORS[block.operator]
