"""The measures of a plant from its elements. The joint chain of the whole plant is never built."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeAlias

import numpy as np

from sojourn.analytic.account import Account, Shortfalls, Values, tell, tell_long_run
from sojourn.analytic.groups import Group, group_of, independent_sets
from sojourn.analytic.joint import state_gauges
from sojourn.analytic.load_steps import load_steps, steps_at
from sojourn.analytic.motion import Motion
from sojourn.analytic.ugf.element import FLUX, History, trace
from sojourn.analytic.ugf.panels import Panels
from sojourn.analytic.ugf.polynomial import Coefficients, U
from sojourn.analytic.ugf.tree import Tree
from sojourn.model.arrays import Floats, Ints
from sojourn.model.errors import NotApplicable
from sojourn.model.measures import Family
from sojourn.model.plant import Plant
from sojourn.model.question import Question

ElementSolver: TypeAlias = Callable[[Group], Motion]
_BATCH = 2_000_000  # coefficients composed at once


class Composition:
    """One part of a question, answered at one level of refinement. `exact` says that there is nothing to refine."""

    def __init__(self, plant: Plant, question: Question, solver: ElementSolver, level: int) -> None:
        if question.of_family(Family.PASSAGE):
            raise NotApplicable("reliability and MTTF depend on the joint history of the elements, which it never has")
        self.plant, self.question, self.level = plant, question, level
        self.sets = independent_sets(plant)
        self.tree = Tree(plant.structure, self.sets)
        groups = [group_of(plant, members, lump="state_probability" not in question.measures) for members in self.sets]
        steady = plant.steady_start or question.long_run
        solved = {group: solver(group).steady() if steady else solver(group) for group in dict.fromkeys(groups)}
        self.motions = [solved[group] for group in groups]
        self.counting = any(ask.kind.crossing for ask in question)
        self.integrating = question.long_run or bool(question.of_family(Family.CUMULATIVE))
        self.quickest = min(motion.quickest for motion in solved.values())
        self.exact = all(m.exact for m in solved.values()) and (not self.integrating or self.quickest == np.inf)

    def values(self) -> Values:
        return (tell_long_run if self.question.long_run else tell)(
            self.plant, self.question, lambda times: _Sweep(self, times).account()
        )


class _Sweep:
    """The elements traced through some times, and through the quadrature nodes between them."""

    def __init__(self, whole: Composition, times: Floats) -> None:
        self.whole, self.plant, self.tree, self.counting = whole, whole.plant, whole.tree, whole.counting
        self.panels, self.times = None, times
        if whole.integrating and times[-1]:
            corners = [corner for motion in dict.fromkeys(whole.motions) for corner in motion.corners(times[-1])]
            self.panels = Panels(times, corners, whole.quickest, whole.level)
            self.times = np.unique(np.r_[times, self.panels.ends, self.panels.nodes.ravel()])
        self.asked = np.searchsorted(self.times, times)
        self.histories, self.states = self._trace(self.asked)
        self.first = self._compose(self.asked[:1], False)
        self.batch = max(1, _BATCH // len(self.first.levels))

    def account(self) -> Account:
        asked, first, panels, times = self.asked, self.first, self.panels, self.times[self.asked]
        rest = [self._compose(asked[i : i + self.batch], False).p for i in range(1, len(asked), self.batch)]
        now = np.concatenate([first.p, *rest], axis=1).T
        spent, totals = np.zeros(now.shape), np.zeros((len(times), 4))
        if panels is not None:
            done_by = np.searchsorted(panels.ends, times)
            time_so_far, so_far = np.zeros(len(first.levels)), np.zeros(4)
            for panel, (at_levels, gained) in enumerate(self._integrate(panels, first.levels), 1):
                time_so_far, so_far = time_so_far + at_levels, so_far + gained
                spent[done_by == panel], totals[done_by == panel] = time_so_far, so_far
        paid = np.sum([history.paid[asked] for history in self.histories], axis=0)
        return Account(
            first.levels, now, spent, self.states, totals[:, 0], totals[:, 1], totals[:, 2], totals[:, 3], paid
        )

    def _trace(self, asked: Ints) -> tuple[list[History], dict[str, tuple[Floats, Floats]]]:
        histories, states = [], {}
        traced: dict[tuple[Motion, bytes], History] = {}
        for members, motion, blocks in zip(self.whole.sets, self.whole.motions, self.tree.ports, strict=True):
            given = {member: motion.layout.given(position) for position, member in enumerate(members)}
            ports = np.stack(
                [block.capacities(given.__getitem__) for block in blocks] or [0 * given[members[0]]], axis=1
            )
            names, held = state_gauges(self.plant, members, motion.layout)
            itemised = "state_probability" in self.whole.question.measures
            key = motion, ports.tobytes()
            if key not in traced:
                traced[key] = trace(motion, ports, self.times, self.counting, held if itemised else None)
            histories.append(history := traced[key])
            for i, name in enumerate(names if itemised else ()):
                states[name] = history.states[asked, i], history.states_spent[asked, i]
        in_order = (name for unit in self.plant.units for name in unit.state_names)
        return histories, {name: states[name] for name in in_order} if states else {}

    def _compose(self, times: Ints, counting: bool) -> U:
        if self.whole.quickest < np.inf:
            return self.tree.evaluate([history.term(times, counting) for history in self.histories])
        levels, p = self._unchanging
        return U(levels, np.repeat(p if counting else p.real, len(times), axis=1))

    @cached_property
    def _unchanging(self) -> U:
        return self.tree.evaluate(
            [history.term(np.zeros(1, dtype=np.int64), self.counting) for history in self.histories]
        )

    def _integrate(self, panels: Panels, levels: Ints) -> Iterator[tuple[Floats, Floats]]:
        """For each panel: the time at each level, and the time met, time short, deficit and shortfalls begun."""
        load, sums = self.plant.demand, Shortfalls(self.plant, levels)
        steps = load_steps(load, panels.ends[-1])
        for panel, p in enumerate(self._at_nodes(panels)):
            begin, end = panels.ends[panel : panel + 2]
            inside = steps[np.searchsorted(steps, begin * (1 + 2e-12)) : np.searchsorted(steps, end * (1 - 2e-12))]
            cuts = np.concatenate([[begin], inside, [end]])
            weights, in_force = panels.integrals(panel, cuts), steps_at(load, cuts)
            curves = [sums.met(p.real), sums.short(p.real), sums.deficit(p.real), self._crossings(sums, p)]
            if load.weights is None:
                gained = np.array([(weights * curve.T[in_force[:-1]]).sum() for curve in curves])
            else:
                gained = weights[0] @ np.array(curves) @ np.array(load.weights).T
            if self.counting:
                old, new = in_force[:-1], in_force[1:]
                overtaken = (panels.values(panel, cuts[1:]) * (curves[1].T[new] - curves[1].T[old])).sum(axis=1)
                overtaken[sums.below[new] <= sums.below[old]] = 0
                leap = self._leap(sums, int(np.searchsorted(self.times, end)), old[-1], new[-1])
                gained[3] += overtaken[:-1].sum() + (overtaken[-1] if leap is None else leap)
            yield weights.sum(axis=0) @ p.real, gained

    def _at_nodes(self, panels: Panels) -> Iterator[Coefficients]:
        """The probabilities [node, level] of each panel in turn."""
        nodes = np.searchsorted(self.times, panels.nodes)
        at_once = max(1, self.batch // panels.order)
        for first in range(0, len(nodes), at_once):
            some = nodes[first : first + at_once]
            yield from self._compose(some.ravel(), self.counting).p.T.reshape(*some.shape, -1)

    @staticmethod
    def _crossings(sums: Shortfalls, p: Coefficients) -> Floats:
        """The rate of falling below each demand, summed on whichever side of it loses fewer digits."""
        flux = p.imag / FLUX
        return np.where(sums.short(abs(flux)) <= sums.met(abs(flux)), sums.short(flux), -sums.met(flux))

    def _leap(self, sums: Shortfalls, time: int, old: int, new: int) -> float | None:
        """The chance that a shortfall begins at an instant at which some capacity jumps."""
        falls = any(history.falls[time] > 0 for history in self.histories)
        rises = any(history.rises[time] > 0 for history in self.histories)
        if not (falls or rises):
            return None
        if not falls and sums.below[new] <= sums.below[old]:
            return 0.0
        if rises or sums.below[new] < sums.below[old]:
            raise NotApplicable("it cannot count shortfalls when changes for the worse and the better share an instant")
        index = np.array([time])
        before = self.tree.evaluate([history.term_before(index) for history in self.histories])
        return float(sums.short(self._compose(index, False).p[:, 0])[new] - sums.short(before.p[:, 0])[old])
