"""Who runs as a history begins, if every start succeeds."""

from sojourn.model.plant import Plant


def idle_at_first(plant: Plant) -> set[int]:
    """In each standby group, all but the first members that are able to run."""
    idle = set()
    for group in plant.standby:
        able = [i for i in group.members if plant.units[i].graph.capacities[plant.units[i].initial]]
        idle |= set(group.members) - set(able[: group.active])
    return idle


def given_at_first(plant: Plant) -> list[int]:
    idle = idle_at_first(plant)
    return [0 if i in idle else unit.graph.capacities[unit.initial] for i, unit in enumerate(plant.units)]
