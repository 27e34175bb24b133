"""The discrete states that a group can reach, found by applying the rules from its start."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sojourn.analytic.census import refuse_by_counting
from sojourn.analytic.groups import Group
from sojourn.analytic.motion import Layout
from sojourn.analytic.rules import Rules
from sojourn.analytic.size import MOST_STATES, Cutoff, TooLarge, first_few, most_edges, refuse_by_formula
from sojourn.analytic.state import Kept, Outcome, Pace, State, Timer
from sojourn.analytic.timetable import Timetable
from sojourn.analytic.walk import Walk
from sojourn.model.arrays import Floats
from sojourn.model.distributions import Distribution
from sojourn.model.errors import NotApplicable
from sojourn.model.memory import uncollected
from sojourn.model.words import listed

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
    renewing: bool = False,
) -> Space:
    """The group's space, if no state has more than `most_ages` alive.

    `ties` adds the edges of tied exact times. In a `renewing` space, no age outlives a change of state.
    """
    most_states = min(most_states, _CEILING.get())
    refuse_by_formula(group, cutoff, most_states)
    found = None
    if group.memoryless:  # then one search serves every method
        most_ages, ties, room, renewing = 0, True, None, False
    else:  # the first few states often show that the ages do not suit the method
        found = _outcome(group, cutoff, most_ages, ties, min(most_states, first_few(group)), room, renewing)
    if found is None or isinstance(found, TooLarge):
        refuse_by_counting(group, cutoff, most_states)
        found = _outcome(group, cutoff, most_ages, ties, most_states, room, renewing)
    if isinstance(found, NotApplicable):
        raise found.with_traceback(None)
    return found


@lru_cache(maxsize=16)
def _outcome(*search: Any) -> Space | NotApplicable:
    """A refusal is remembered too, as each part of a question asks again."""
    try:
        return _search(*search)
    except NotApplicable as refusal:
        return refusal.with_traceback(None)


@uncollected()
def _search(
    group: Group, cutoff: Cutoff | None, most_ages: int, ties: bool, most_states: int, room: Room | None, renewing: bool
) -> Space:
    walk = Walk(group, cutoff, ties)
    rules, edge_limit = walk.rules, most_edges(group)
    states: list[State] = []
    number: dict[State, int] = {}
    stopped: set[int] = set()
    cells = 0

    def place(outcome: Outcome) -> int:
        nonlocal cells
        state = walk.reached(outcome)
        short = state not in number and walk.short(state)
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

    begun = [(place(out), out.chance) for out in walk.start()]
    paces: list[dict[Timer, Pace]] = []
    edges: list[tuple[int, int, float, float, float]] = []
    dues: list[frozenset[Timer]] = []
    kept: list[Kept] = []
    for source, state in enumerate(states):
        paces.append({} if source in stopped else rules.running(state))
        for due, rate in () if source in stopped else walk.events(state, paces[-1]):
            for outcome in rules.fire(state, due):
                target = place(outcome)
                edges.append((source, target, outcome.cost, rate * outcome.chance, outcome.chance))
                dues.append(due)
                kept.append(() if target in stopped else outcome.kept)
                if renewing and kept[-1] and not (rate and target == source and _changes_nothing(outcome)):
                    raise _age_kept(rules, due, outcome)
                if len(states) > most_states or len(edges) > edge_limit:
                    raise TooLarge(len(states), limit=most_states)
    table = np.array(edges, dtype=float).reshape(-1, 5)
    return Space(
        group,
        np.array([state.modes for state in states]),
        np.array([[unit in state.idle for unit in range(len(group.units))] for state in states]),
        table[:, 0].astype(np.int64),
        table[:, 1].astype(np.int64),
        table[:, 2],
        rules,
        walk.timetable,
        states,
        paces,
        np.bincount([state for state, _ in begun], [chance for _, chance in begun], len(states)).astype(float),
        table[:, 3],
        table[:, 4],
        dues,
        kept,
    )


def _changes_nothing(outcome: Outcome) -> bool:
    """Of an event that leaves the state as it was, such as a shock to a unit that is down already."""
    return not outcome.cost and all(share == 1 for _, share in outcome.kept)


def _age_kept(rules: Rules, due: frozenset[Timer], outcome: Outcome) -> NotApplicable:
    name, cause = rules.name(outcome.kept[0][0][0]), rules.name(min(due))
    return NotApplicable(
        f"it needs every change of state to restart the age, and {name} keeps its age when {cause} fires"
    )


def _too_many_ages(rules: Rules, state: State, most: int) -> NotApplicable:
    names = [rules.name(age[0]) for age in sorted(state.ages)]
    if most == 0:
        return NotApplicable(f"it needs exponential laws, and {names[0]} is not one")
    some = listed(dict.fromkeys(names), 4)
    return NotApplicable(f"{len(names)} non-exponential ages can be alive at once ({some}), and it follows {most}")
