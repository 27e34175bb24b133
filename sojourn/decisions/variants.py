"""A plant with one unit held at a capacity, or kept from failing; and which units need no variant of their own."""

from collections.abc import Hashable
from dataclasses import replace

from sojourn.model.plant import Graph, Move, Plant, Unit
from sojourn.model.structure import Block


def held(plant: Plant, index: int, capacity: int) -> Plant:
    """The structure sees a constant in the unit's place. The unit itself goes on, so the others behave as before."""
    name = f"{plant.units[index].name} (held)"
    constant = Graph(name, ("held",), (capacity,), (), ({},), (Move(((0, 1.0),), ()),), (0.0,))
    structure = _renumbered(plant.structure, {index: len(plant.units)})
    return replace(plant, units=(*plant.units, Unit(name, constant, 0)), structure=structure)


def never_failing(plant: Plant, index: int) -> Plant:
    """The unit has no failure clocks, and no shock strikes it. Its maintenance and failed starts remain."""
    unit = plant.units[index]
    knocked = any(index in group.members and group.start_failure for group in plant.standby)
    units = list(plant.units)
    units[index] = replace(unit, graph=_without_failures(unit.graph, unit.initial, knocked))
    shocks = (replace(shock, members=tuple(m for m in shock.members if m != index)) for shock in plant.shocks)
    return replace(plant, units=tuple(units), shocks=tuple(shock for shock in shocks if shock.members))


def _without_failures(graph: Graph, initial: int, knocked: bool) -> Graph:
    """States that can no longer be reached lose their clocks too, which spares the solvers their laws."""
    listed: dict[int, dict[int, Move]] = {}
    pending = [initial]
    while pending:
        if (state := pending.pop()) not in listed:
            listed[state] = {c: move for c, move in graph.moves[state].items() if graph.clocks[c].kind != "failure"}
            ways = [*listed[state].values(), *([graph.knocks[state]] if knocked else [])]
            pending += [target for move in ways for target, _ in move.targets]
    place = {clock: new for new, clock in enumerate(sorted({clock for moves in listed.values() for clock in moves}))}

    def kept(move: Move) -> Move:
        return replace(move, resets=tuple((place[clock], share) for clock, share in move.resets if clock in place))

    return replace(
        graph,
        clocks=tuple(graph.clocks[clock] for clock in place),
        moves=tuple({place[c]: kept(m) for c, m in listed.get(s, {}).items()} for s in range(len(graph.states))),
        knocks=tuple(map(kept, graph.knocks)),
    )


def alike(plant: Plant) -> list[list[int]]:
    """The units, in sets whose members can change places without changing the plant."""
    sets: list[list[int]] = []
    form = _form(plant.structure)
    for index in range(len(plant.units)):
        for members in sets:
            first = members[0]
            if _same_role(plant, first, index) and form == _form(
                _renumbered(plant.structure, {first: index, index: first})
            ):
                members.append(index)
                break
        else:
            sets.append([index])
    return sets


def _same_role(plant: Plant, one: int, other: int) -> bool:
    a, b = plant.units[one], plant.units[other]
    if a.graph is not b.graph or a.initial != b.initial:
        return False
    shared = [tie.members for ties in (plant.load_sharing, plant.shocks, plant.crews) for tie in ties]
    if any((one in members) != (other in members) for members in shared):
        return False
    if any(one in group.members or other in group.members for group in plant.standby):
        return False  # the order of the members decides who starts
    # Units that come to a crew at one instant are served in the order of declaration.
    together = (
        any(one in shock.members for shock in plant.shocks)
        or a.graph.needs_fitter[a.initial]
        or any(clock.law.atoms and clock.kind != "repair" for clock in a.graph.clocks)
    )
    queues = [crew for crew in plant.crews if one in crew.members and crew.size < len(crew.members)]
    return all(crew.order == "fifo" and not together for crew in queues)


def _renumbered(block: Block, numbers: dict[int, int]) -> Block:
    parts = (numbers.get(p, p) if isinstance(p, int) else _renumbered(p, numbers) for p in block.parts)
    return replace(block, parts=tuple(parts))


def _form(block: Block) -> Hashable:
    """Equal for blocks that differ only in the order of their parts."""
    units = tuple(sorted(part for part in block.parts if isinstance(part, int)))
    inner = tuple(sorted(repr(_form(part)) for part in block.parts if isinstance(part, Block)))
    return block.operator, block.k, units, inner
