"""The discrete states that a group can reach, found by applying the rules from its start."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from sojourn.analytic.groups import Group
from sojourn.analytic.motion import Layout
from sojourn.analytic.rules import Kept, Pace, Rules, State, Timer
from sojourn.analytic.timetable import Timetable
from sojourn.model.distributions import Floats
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Unit
from sojourn.model.structure import Block

MOST_STATES = 30_000
MOST_WORK = 6_000_000  # edges times units


class Cutoff(NamedTuple):
    """The search stops at states in which `structure` gives less than `need`, as a first shortfall does."""

    structure: Block
    need: int


@dataclass(frozen=True, eq=False)
class Space(Layout):
    """An edge is taken with `chance` when the clocks in `due` run out together.

    `rate` is that of an edge whose clock is exponential, its chance included, and 0 for any other edge.
    """

    rules: Rules
    timetable: Timetable
    states: list[State]
    paces: list[dict[Timer, Pace]]
    start: Floats
    rate: Floats
    chance: Floats
    due: list[frozenset[Timer]]
    kept: list[Kept]


@lru_cache(maxsize=16)
def explore(group: Group, cutoff: Cutoff | None = None, most_ages: int = 0, ties: bool = True) -> Space:
    """The group's space, if no state has more than `most_ages` alive. `ties` adds the edges of tied exact times."""
    if cutoff is None and (least := _least_size(group)) > MOST_STATES:
        raise _too_large(f"at least {least:.3g}" if least > 1e9 else f"at least {least:,.0f}")
    rules = Rules(group)
    timetable = Timetable.of(rules)
    dated = timetable.coincidences()
    states: list[State] = []
    number: dict[State, int] = {}
    stopped: set[int] = set()

    def place(state: State) -> int:
        short = cutoff is not None and state not in number and _capacity(rules, state, cutoff.structure) < cutoff.need
        if short:
            state = State(state.modes, state.idle, ())
        if state not in number:
            if len(state.ages) > most_ages:
                raise _too_many_ages(rules, state, most_ages)
            number[state] = len(states)
            stopped.update([len(states)] if short else [])
            states.append(state)
        return number[state]

    begun = [(place(out.state), out.chance) for out in rules.start(dict(timetable.dates(0)).get(0, frozenset()))]
    paces: list[dict[Timer, Pace]] = []
    edges: list[tuple[int, int, float, float, float]] = []
    dues: list[frozenset[Timer]] = []
    kept: list[Kept] = []
    for source, state in enumerate(states):
        if len(states) > MOST_STATES or len(edges) * len(group.units) > MOST_WORK:
            raise _too_large(f"more than {len(states):,}")
        paces.append({} if source in stopped else rules.running(state))
        for due, rate in () if source in stopped else _events(rules, paces[-1], dated, ties):
            for outcome in rules.fire(state, due):
                target = place(outcome.state)
                edges.append((source, target, outcome.cost, rate * outcome.chance, outcome.chance))
                dues.append(due)
                kept.append(() if target in stopped else outcome.kept)
    table = np.array(edges, dtype=float).reshape(-1, 5)
    return Space(
        group,
        np.array([state.modes for state in states]),
        np.array([[unit in state.idle for unit in range(len(group.units))] for state in states]),
        table[:, 0].astype(np.int64),
        table[:, 1].astype(np.int64),
        table[:, 2],
        rules,
        timetable,
        states,
        paces,
        np.bincount([state for state, _ in begun], [chance for _, chance in begun], len(states)).astype(float),
        table[:, 3],
        table[:, 4],
        dues,
        kept,
    )


def _events(
    rules: Rules, paces: dict[Timer, Pace], dated: list[frozenset[Timer]], ties: bool
) -> Iterator[tuple[frozenset[Timer], float]]:
    """Each set of clocks that can run out together, with its rate if it is one exponential clock."""
    exact = []
    for timer, pace in paces.items():
        law = rules.clocks[timer].law
        if timer not in rules.schedules:
            yield frozenset([timer]), (law.constant_rate or 0) * pace.speed * pace.factor
            exact += [timer] if ties and law.atoms else []
    tied = [frozenset(some) for count in range(len(exact) + 1) for some in combinations(exact, count)]
    for some, date in product(tied, [frozenset[Timer](), *dated]):
        if date or len(some) > 1:
            yield some | date, 0.0


def _capacity(rules: Rules, state: State, structure: Block) -> int:
    pairs = enumerate(zip(rules.graphs, state.modes, strict=True))
    return structure.capacity([0 if unit in state.idle else graph.capacities[mode] for unit, (graph, mode) in pairs])


def _least_size(group: Group) -> float:
    """A lower bound on the number of states: each unit that is not on standby visits its own by itself."""
    resting = {unit for standby in group.standby if not standby.idle_speed for unit in standby.members}
    sizes = [_reach(unit) for index, unit in enumerate(group.units) if index not in resting]
    return float(min(math.prod(sizes), 10**300))


def _reach(unit: Unit) -> int:
    seen = [unit.initial]
    for state in seen:
        for clock, move in unit.graph.moves[state].items():
            if unit.graph.clocks[clock].law.longest == 0:
                return 1
            seen += [target for target, _ in move.targets if target not in seen]
    return len(seen)


def _too_large(size: str) -> NotApplicable:
    return NotApplicable(f"the joint chain has {size} states, which is beyond its limit")


def _too_many_ages(rules: Rules, state: State, most: int) -> NotApplicable:
    owners = [graph.name for graph in rules.graphs] + ["the plant"] * len(rules.shocks)
    names = [f"{rules.clocks[age[0]].name!r} of {owners[age[0][0]]}" for age in sorted(state.ages)]
    listed = ", ".join(names[:4]) + (", ..." if len(names) > 4 else "")
    if most == 0:
        return NotApplicable(f"it needs exponential laws, and {names[0]} is not one")
    return NotApplicable(f"{len(names)} non-exponential ages can be alive at once ({listed}), and it follows {most}")
