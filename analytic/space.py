"""The discrete states that a group can reach, found by applying the rules from its start."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from sojourn.analytic.census import refuse_by_counting
from sojourn.analytic.groups import Group
from sojourn.analytic.lumping import deputies, relabelled
from sojourn.analytic.motion import Layout
from sojourn.analytic.rules import Rules
from sojourn.analytic.size import MOST_STATES, Cutoff, TooLarge, most_edges
from sojourn.analytic.state import Kept, Outcome, Pace, State, Timer
from sojourn.analytic.timetable import Timetable
from sojourn.model.arrays import Floats
from sojourn.model.distributions import Distribution
from sojourn.model.errors import NotApplicable
from sojourn.model.memory import uncollected
from sojourn.model.words import listed

MOST_TIED = 14  # every subset of them is an edge
MOST_GLANCED = 1_500
_CEILING = ContextVar("ceiling", default=sys.maxsize)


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


@contextmanager
def glancing() -> Iterator[None]:
    """Give up any search early, as one made only for the sake of advice should be."""
    token = _CEILING.set(MOST_GLANCED)
    try:
        yield
    finally:
        _CEILING.reset(token)


class Room(NamedTuple):
    """For a method that makes each age into `cells(law)` states of its own, and holds the `most` in all."""

    cells: Callable[[Distribution], int]
    most: int


class Crowded(NotApplicable):
    """The states found so far would take `size` of a method's own, which is more than its room."""

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self.size = size


def explore(
    group: Group,
    cutoff: Cutoff | None = None,
    most_ages: int = 0,
    ties: bool = True,
    most_states: int = MOST_STATES,
    room: Room | None = None,
) -> Space:
    """The group's space, if no state has more than `most_ages` alive. `ties` adds the edges of tied exact times."""
    most_states = min(most_states, _CEILING.get())
    refuse_by_counting(group, cutoff, most_states)
    general = any(clock.law.constant_rate is None for _, clock in group.named_clocks)
    ties = ties or not any(clock.law.atoms for _, clock in group.named_clocks)
    found = None
    if general and most_ages > 1:
        with suppress(NotApplicable):  # a space of one age serves every method, and is searched once
            found = _search(group, cutoff, 1, ties, most_states, None)
    if found is None:
        found = _search(group, cutoff, most_ages * general, ties, most_states, room if general else None)
    if isinstance(found, int):
        raise TooLarge(found, "more than", most_states)
    return found


@lru_cache(maxsize=16)
@uncollected()
def _search(
    group: Group, cutoff: Cutoff | None, most_ages: int, ties: bool, most_states: int, room: Room | None
) -> Space | int:
    """The space, or how many states had been found when the search was given up."""
    rules = Rules(group)
    timetable = Timetable.of(rules)
    dated = timetable.coincidences()
    states: list[State] = []
    number: dict[State, int] = {}
    stopped: set[int] = set()
    cells = 0

    def place(outcome: Outcome) -> int:
        nonlocal cells
        state = relabelled(rules, outcome.state, outcome.kept) if group.alike else outcome.state
        short = state not in number and _short(rules, state, cutoff)
        if short:
            state = State(state.modes, state.idle, ())
        if state not in number:
            if len(state.ages) > most_ages:
                raise _too_many_ages(rules, state, most_ages)
            if room:
                cells += math.prod(room.cells(rules.clocks[timer].law) for age in state.ages for timer in age)
                if cells > room.most:
                    raise Crowded(cells)
            number[state] = len(states)
            stopped.update([len(states)] if short else [])
            states.append(state)
        return number[state]

    begun = [(place(out), out.chance) for out in rules.start(timetable.at_the_start)]
    paces: list[dict[Timer, Pace]] = []
    edges: list[tuple[int, int, float, float, float]] = []
    dues: list[frozenset[Timer]] = []
    kept: list[Kept] = []
    for source, state in enumerate(states):
        if len(states) > most_states or len(edges) > most_edges(group):
            return len(states)
        paces.append({} if source in stopped else rules.running(state))
        exact = sum(bool(rules.clocks[t].law.atoms) for t in paces[-1].keys() - rules.schedules)
        if ties and exact > MOST_TIED:
            raise NotApplicable(f"{exact} exact times can run out together, which is beyond its limit of {MOST_TIED}")
        for due, rate in () if source in stopped else _events(rules, paces[-1], deputies(rules, state), dated, ties):
            for outcome in rules.fire(state, due):
                target = place(outcome)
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
    rules: Rules, paces: dict[Timer, Pace], stands_for: dict[int, int], dated: list[frozenset[Timer]], ties: bool
) -> Iterator[tuple[frozenset[Timer], float]]:
    """Each set of clocks that can run out together, with its rate if it is one exponential clock."""
    exact = []
    for timer, pace in paces.items():
        law = rules.clocks[timer].law
        copies = stands_for.get(timer[0], 1) if law.constant_rate else 1
        if copies and timer not in rules.schedules:
            yield frozenset([timer]), copies * (law.constant_rate or 0) * pace.speed * pace.factor
            exact += [timer] if ties and law.atoms else []
    tied = [frozenset(some) for count in range(len(exact) + 1) for some in combinations(exact, count)]
    for some, date in product(tied, [frozenset[Timer](), *dated]):
        if date or len(some) > 1:
            yield some | date, 0.0


def _short(rules: Rules, state: State, cutoff: Cutoff | None) -> bool:
    if cutoff is None:
        return False
    pairs = enumerate(zip(rules.graphs, state.modes, strict=True))
    given = [0 if unit in state.idle else graph.capacities[mode] for unit, (graph, mode) in pairs]
    return cutoff.structure.capacity(given) < cutoff.need


def _too_many_ages(rules: Rules, state: State, most: int) -> NotApplicable:
    names = [rules.name(age[0]) for age in sorted(state.ages)]
    if most == 0:
        return NotApplicable(f"it needs exponential laws, and {names[0]} is not one")
    return NotApplicable(
        f"{len(names)} non-exponential ages can be alive at once ({listed(names, 4)}), and it follows {most}"
    )
