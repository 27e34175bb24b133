"""When a plant has a long run that a solver can find."""

from functools import lru_cache

from sojourn.analytic.groups import whole
from sojourn.model.chains import trap
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Graph, Plant


@lru_cache(maxsize=4)
def require_long_run(plant: Plant) -> None:
    for name, clock in whole(plant).named_clocks:
        if clock.calendar and clock.law.final_rate is None:
            raise NotApplicable(f"the hazard of {name} follows the calendar and never settles, so there is no long run")
    for graph in plant.graphs:
        kept = [dict(move.resets).get(0) for moves in graph.moves for move in moves.values()]
        if 1.0 in kept and 0.0 not in kept and graph.clocks[0].law.final_rate is None:
            raise NotApplicable(f"no repair makes {graph.name} any younger, so there is no long run")
    clockwork = sum(_keeps_time(unit.graph) for unit in plant.units) + sum(s.clock.law.exact for s in plant.shocks)
    if clockwork + (plant.period is not None) > 1:
        raise NotApplicable(
            "parts of the plant repeat in exact times, so its long run depends on how they stay in step"
        )


def _keeps_time(graph: Graph) -> bool:
    """Whether a unit can go on for ever on exact times alone."""
    timed = {
        state: {target for move in moves.values() for target, _ in move.targets}
        for state, moves in enumerate(graph.moves)
        if all(graph.clocks[clock].law.exact for clock in moves) and any(graph.clocks[c].first is None for c in moves)
    }
    return bool(trap(timed))
