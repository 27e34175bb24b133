"""A network whose capacity is the maximum flow from a source to a sink.

The maximum flow is the least capacity of any cut, so a network is a structure like any other: a series of its minimal
cuts, each the links across it in parallel. Links in plain series or parallel are merged first, to keep them few.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import Field, StrictBool

from sojourn.model import limits
from sojourn.model.errors import ModelError, unknown, within
from sojourn.model.parts import Part
from sojourn.model.structure import Block
from sojourn.model.values import NotEmpty, Tupled, bounded


class Link(Part):
    """A component between two nodes. It carries up to its capacity either way, or one way if `directed`."""

    from_: str = Field(validation_alias="from", serialization_alias="from")
    to: str
    component: str
    directed: StrictBool = False

    def model_post_init(self, _: Any) -> None:
        if self.from_ == self.to:
            raise ModelError(f"expected another node than {self.to!r}, where the link starts", "to")


class Network(Part):
    source: str
    sink: str
    links: Annotated[Sequence[Link], Tupled, NotEmpty, bounded(limits.NETWORK_LINKS, "links")]

    def model_post_init(self, _: Any) -> None:
        nodes = dict.fromkeys(node for link in self.links for node in (link.from_, link.to))
        for key, node in (("source", self.source), ("sink", self.sink)):
            if node not in nodes:
                raise ModelError(unknown("node", node, nodes), key)
        if self.source == self.sink:
            raise ModelError("expected another node than the source", "sink")


class _Arc(NamedTuple):
    tail: str
    head: str
    both_ways: bool
    part: Block | int

    def ways(self) -> list[tuple[str, str]]:
        return [(self.tail, self.head), (self.head, self.tail)][: 1 + self.both_ways]


def flow_structure(network: Network, find: Callable[[str], Sequence[int]]) -> Block:
    """The network as a structure. `find` gives the units that a name stands for; copies on one link add up."""
    source, sink, arcs = network.source, network.sink, []
    named = 0
    for number, link in enumerate(network.links, 1):
        with within(f"links[{number}].component"):
            copies = find(link.component)
            named += len(copies)
            limits.at_most(named, 10 * limits.UNITS, "units on links")
            part = _joined("parallel", copies)
        arc = _Arc(link.from_, link.to, not link.directed, part)
        useful = [(tail, head) for tail, head in arc.ways() if head != source and tail != sink]
        arcs += [_Arc(*useful[0], len(useful) == 2, part)] if useful else []
    count = len(arcs) + 1
    rounds = 0
    while len(arcs) < count:
        rounds += 1  # each wraps the parts in up to two more blocks
        limits.at_most(2 * rounds, limits.NETWORK_NESTING, "levels of links in series and in parallel", "links")
        count, arcs = len(arcs), _merge_series(_merge_parallel(arcs), {source, sink})
    cuts, size = [], 0
    for cut in _minimal_cuts(arcs, source, sink):
        if not cut:
            raise ModelError(f"no path leads from {source!r} to {sink!r}", "links")
        cuts.append(_joined("parallel", cut))
        size += len(cut)
        if len(cuts) > limits.NETWORK_CUTS or size > 10 * limits.NETWORK_CUTS:
            raise ModelError(f"is too closely meshed: it may have at most {limits.NETWORK_CUTS:,} minimal cuts")
        if len(cuts) * len(arcs) > limits.NETWORK_SEARCH:
            raise ModelError(f"is too closely meshed: the limit on cuts times links is {limits.NETWORK_SEARCH:,}")
    whole = _joined("series", cuts)
    return whole if isinstance(whole, Block) else Block("parallel", (whole,))


def _joined(operator: str, parts: Sequence[Block | int]) -> Block | int:
    flat: list[Block | int] = []
    for part in parts:
        flat += part.parts if isinstance(part, Block) and part.operator == operator else [part]
    return flat[0] if len(flat) == 1 else Block(operator, tuple(flat))


def _merge_parallel(arcs: list[_Arc]) -> list[_Arc]:
    alike: defaultdict[frozenset[tuple[str, str]], list[_Arc]] = defaultdict(list)
    for arc in arcs:
        alike[frozenset(arc.ways())].append(arc)
    return [same[0]._replace(part=_joined("parallel", [arc.part for arc in same])) for same in alike.values()]


def _merge_series(arcs: list[_Arc], ends: set[str]) -> list[_Arc]:
    """Replace each node that has two links by one link, and drop those that lead nowhere."""
    left, at = dict(enumerate(arcs)), defaultdict[str, set[int]](set)
    for number, arc in left.items():
        at[arc.tail].add(number)
        at[arc.head].add(number)
    for node in [node for node in at if node not in ends]:
        if len(at[node]) <= 2:
            numbers = sorted(at[node])
            pair = [left.pop(number) for number in numbers]
            for arc in pair:
                at[arc.tail].difference_update(numbers)
                at[arc.head].difference_update(numbers)
            ways = [way for arc in pair for way in arc.ways()]
            through = [(a, b) for a, into in ways for out, b in ways if into == node == out and a != b]
            if through:
                left[numbers[0]] = _Arc(*through[0], len(through) == 2, _joined("series", [arc.part for arc in pair]))
                for end in through[0]:
                    at[end].add(numbers[0])
    return list(left.values())


def _minimal_cuts(arcs: list[_Arc], source: str, sink: str) -> Iterator[list[Block | int]]:
    """Grow the source's side a node at a time, branching on whether each neighbour joins it."""
    after, before = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for tail, head in (way for arc in arcs for way in arc.ways()):
        after[tail].add(head)
        before[head].add(tail)
    pending = [({source}, {sink})]
    while pending:
        near, kept_out = pending.pop()
        far = _reach(sink, before, near)
        if kept_out <= far:
            near = _reach(source, after, far)
            for node in sorted({head for tail in near for head in after[tail]} & far - kept_out):
                pending.append((near | {node}, kept_out))
                kept_out = kept_out | {node}
            yield [arc.part for arc in arcs if any(tail in near and head in far for tail, head in arc.ways())]


def _reach(start: str, neighbours: defaultdict[str, set[str]], avoided: set[str]) -> set[str]:
    seen, frontier = {start}, [start]
    while frontier:
        fresh = neighbours[frontier.pop()] - seen - avoided
        seen |= fresh
        frontier += fresh
    return seen
