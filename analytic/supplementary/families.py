"""Families: the states among which exponential moves lead while the same ages go on.

A family is swept as one, at a cost that grows as the cube of its size. So its size tells early what is too large.
"""

import math
from collections import deque
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sojourn.analytic.groups import Group
from sojourn.analytic.refinement import TooFine
from sojourn.analytic.rules import Rules
from sojourn.analytic.size import Cutoff, log_most_size, most_edges, refuse_by_formula
from sojourn.analytic.space import Space
from sojourn.analytic.state import Kept, State, Timer
from sojourn.analytic.walk import Walk
from sojourn.model.arrays import Ints

MOST_AGES = 2
MOST_MEMBERS = 250
_SECOND_AGE = 4  # it divides the limit, as it multiplies the unknowns in a cell


def carries(rules: Rules, before: State, after: State, due: frozenset[Timer], kept: Kept) -> bool:
    """Whether a move leaves every age as it was."""
    whole = {age for age, share in kept if share == 1}
    return bool(whole) and before.ages == after.ages == whole and not any(timer in rules.age_of for timer in due)


def carrying_edges(space: Space) -> list[int]:
    ends = zip(space.source.tolist(), space.target.tolist(), space.due, space.kept, strict=True)
    states = space.states
    return [e for e, (i, j, due, kept) in enumerate(ends) if carries(space.rules, states[i], states[j], due, kept)]


def families(space: Space, carrying: list[int]) -> list[Ints]:
    links = np.ones(len(carrying)), (space.source[carrying], space.target[carrying])
    count, label = csgraph.connected_components(sparse.csr_array(links, shape=(space.size, space.size)))
    return np.split(np.argsort(label, kind="stable"), np.cumsum(np.bincount(label, minlength=count))[:-1])


def require_small_families(group: Group, cutoff: Cutoff | None) -> None:
    if group.memoryless or log_most_size(group) <= math.log(MOST_MEMBERS):
        return
    refuse_by_formula(group, cutoff)
    if ages := _ages_of_a_large_family(group, cutoff):
        subject = "an age runs" if ages == 1 else "two ages run"
        raise TooFine(f"{subject} on through more than {_most_members(ages)} states, which is beyond its limit")


def _most_members(ages: int) -> int:
    return MOST_MEMBERS // _SECOND_AGE if ages > 1 else MOST_MEMBERS


@lru_cache(maxsize=16)
def _ages_of_a_large_family(group: Group, cutoff: Cutoff | None) -> int:
    """0 if none is too large among the first that the start leads to. This spares a search of them all."""
    walk, moves_left = Walk(group, cutoff, ties=False), most_edges(group) // 40
    founders, seen = deque(map(walk.reached, walk.start())), set[State]()
    while founders and len(seen) < MOST_MEMBERS:
        if (founder := founders.popleft()) in seen or walk.short(founder):
            continue
        if len(founder.ages) > MOST_AGES:
            break
        seen.add(founder)
        for state in (family := [founder]):
            for due, _ in walk.events(state, walk.rules.running(state)):
                for outcome in walk.rules.fire(state, due):
                    if (moves_left := moves_left - 1) < 0:
                        return 0
                    after = walk.reached(outcome)
                    if not carries(walk.rules, state, after, due, outcome.kept):
                        founders.append(after)
                    elif after not in seen and not walk.short(after):
                        seen.add(after)
                        family.append(after)
                if len(family) > _most_members(len(founder.ages)):
                    return len(founder.ages)
    return 0
