"""A plant with one unit held at a capacity, or kept from failing."""

from dataclasses import replace

from sojourn.model.plant import Graph, Move, Plant, Unit


def held(plant: Plant, index: int, capacity: int) -> Plant:
    """The structure sees a constant in the unit's place. The unit itself goes on, so the others behave as before."""
    name = f"{plant.units[index].name} (held)"
    constant = Graph(name, ("held",), (capacity,), (), ({},), (Move(((0, 1.0),), ()),), (0.0,))
    structure = plant.structure.renumbered({index: len(plant.units)})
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
