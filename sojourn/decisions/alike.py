"""Units that are equally important, so that one can stand for the rest."""

from sojourn.model.plant import Plant


def alike(plant: Plant) -> list[list[int]]:
    """The units, in sets whose members can change places without changing the plant."""
    sets: list[list[int]] = []
    for index in range(len(plant.units)):
        for members in sets:
            if _same_role(plant, members[0], index) and plant.structure.symmetric_in(members[0], index):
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
