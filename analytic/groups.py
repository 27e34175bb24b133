"""The parts of a plant that are independent of each other."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TypeVar

from sojourn.analytic.symmetry import alike_units
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Clock, Plant, RepairCrew, SharedLoad, Shock, StandbyGroup, Unit

Tie = TypeVar("Tie", SharedLoad, RepairCrew, StandbyGroup, Shock)


@dataclass(frozen=True)
class Group:
    """Some units and the dependencies among them, which number the units from 0. Equal groups behave alike."""

    units: tuple[Unit, ...]
    load_sharing: tuple[SharedLoad, ...] = ()
    crews: tuple[RepairCrew, ...] = ()
    standby: tuple[StandbyGroup, ...] = ()
    shocks: tuple[Shock, ...] = ()
    alike: tuple[tuple[int, ...], ...] = ()  # copies that a solver may count and need not tell apart

    @cached_property
    def classes(self) -> list[tuple[int, ...]]:
        """The sets of `alike`, and each other unit by itself."""
        lumped = {unit for units in self.alike for unit in units}
        return sorted([*self.alike, *((unit,) for unit in range(len(self.units)) if unit not in lumped)])

    @cached_property
    def named_clocks(self) -> list[tuple[str, Clock]]:
        """Each distinct clock, with words that tell a user which it is."""
        graphs = dict.fromkeys(unit.graph for unit in self.units)
        own = [(f"{clock.name!r} of {graph.name}", clock) for graph in graphs for clock in graph.clocks]
        return own + [(shock.clock.name, shock.clock) for shock in self.shocks]

    @cached_property
    def memoryless(self) -> bool:
        return all(clock.law.constant_rate for _, clock in self.named_clocks)

    def refuse_calendar(self, needed: str) -> None:
        for name, clock in self.named_clocks:
            if clock.calendar:
                raise NotApplicable(f"it needs {needed}, and {name} follows the calendar")

    @property
    def alone(self) -> bool:
        """Whether this is one unit that nothing else acts on."""
        return len(self.units) == 1 and not (self.standby or self.shocks)


def group_of(plant: Plant, members: tuple[int, ...], lump: bool = False) -> Group:
    local = {member: position for position, member in enumerate(members)}

    def among(ties: tuple[Tie, ...]) -> tuple[Tie, ...]:
        inside = (tie for tie in ties if tie.members[0] in local)
        return tuple(replace(tie, members=tuple(local[member] for member in tie.members)) for tie in inside)

    units = tuple(Unit("", plant.units[member].graph, plant.units[member].initial) for member in members)
    copies = alike_units(plant) if lump and len(members) > 1 else ()
    inside = (tuple(local[unit] for unit in some if unit in local) for some in copies)
    alike = tuple(some for some in inside if len(some) > 1)
    return Group(
        units, among(plant.load_sharing), among(_scarce(plant)), among(plant.standby), among(plant.shocks), alike
    )


@lru_cache(maxsize=4)
def whole(plant: Plant, lump: bool = False) -> Group:
    return group_of(plant, tuple(range(len(plant.units))), lump)


@lru_cache(maxsize=4)
def independent_sets(plant: Plant) -> tuple[tuple[int, ...], ...]:
    """The units of each independent group."""
    label = list(range(len(plant.units)))
    ties: list[SharedLoad | RepairCrew | StandbyGroup | Shock]
    ties = [*plant.load_sharing, *_scarce(plant), *plant.standby, *plant.shocks]
    for tie in ties:
        joined = {label[member] for member in tie.members}
        first = min(joined)
        label = [first if own in joined else own for own in label]
    sets: dict[int, list[int]] = {}
    for unit, own in enumerate(label):
        sets.setdefault(own, []).append(unit)
    return tuple(map(tuple, sets.values()))


def _scarce(plant: Plant) -> tuple[RepairCrew, ...]:
    """The crews that can keep a unit waiting."""
    return tuple(crew for crew in plant.crews if crew.size < len(crew.members))
