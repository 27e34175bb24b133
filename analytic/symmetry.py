"""Which copies of a component can change places without changing anything, so that a solver need only count them."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from sojourn.model.laws import Kind
from sojourn.model.plant import Graph, Plant
from sojourn.model.structure import Block


@lru_cache(maxsize=8)
def alike_units(plant: Plant) -> tuple[tuple[int, ...], ...]:
    """The sets of two or more units that the structure and every dependency treat alike."""
    marks: list[list[object]] = [[unit.graph] for unit in plant.units]
    for unit, block in _places(plant.structure):
        marks[unit].append(id(block))
    for number, members in enumerate([s.members for s in plant.load_sharing] + [s.members for s in plant.shocks]):
        for unit in members:
            marks[unit].append(("tied", number))
    # Where an order picks among members, copies must stand together in it and have nothing else to tell them apart.
    together = bool(plant.shocks or plant.standby or any(clock.law.atoms for clock in plant.clocks))
    orders = []
    for crew in plant.crews:
        orders.append(sorted(crew.members) if crew.order == "fifo" else list(crew.members))
        by_arrival = crew.order == "fifo" and not together
        for unit in crew.members:
            graph = plant.units[unit].graph
            plain = by_arrival or _wait_alike(
                graph, graph.needs_fitter, None if crew.order == "preemptive" else "repair"
            )
            marks[unit].append((crew.name, None if plain else unit))
    for number, standby in enumerate(plant.standby):
        orders.append(list(standby.members))
        for unit in standby.members:
            graph = plant.units[unit].graph
            plain = _wait_alike(graph, tuple(map(bool, graph.capacities)), None if standby.idle_speed else "failure")
            marks[unit].append((number, None if plain else unit))
    sets: defaultdict[tuple[object, ...], list[int]] = defaultdict(list)
    for unit, mark in enumerate(marks):
        sets[tuple(mark)].append(unit)
    found = [tuple(units) for units in sets.values() if len(units) > 1]
    return tuple(units for units in found if all(_side_by_side(units, order) for order in orders))


def _places(block: Block) -> Iterator[tuple[int, Block]]:
    for part in block.parts:
        yield from [(part, block)] if isinstance(part, int) else _places(part)


def _side_by_side(units: tuple[int, ...], order: list[int]) -> bool:
    wanted = set(units)
    places = [place for place, unit in enumerate(order) if unit in wanted]
    return not places or places[-1] - places[0] < len(places)


@lru_cache(maxsize=64)
def _wait_alike(graph: Graph, waits_in: tuple[bool, ...], unstarted: Kind | None) -> bool:
    """Whether copies that wait are all the same: in one state, with no age alive but an `unstarted` one."""
    ageing = {
        i for i, c in enumerate(graph.clocks) if c.law.constant_rate is None and not c.calendar and c.first is None
    }
    for moves, knock in zip(graph.moves, graph.knocks, strict=True):
        if any((clock, 0.0) not in move.resets for move in (*moves.values(), knock) for clock in ageing & moves.keys()):
            return False
    states = [moves for moves, waits in zip(graph.moves, waits_in, strict=True) if waits]
    return len(states) < 2 and all(graph.clocks[i].kind == unstarted for moves in states for i in ageing & moves.keys())
