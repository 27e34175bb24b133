"""A group as a semi-Markov process: every change of state is a renewal."""

import math
from functools import cached_property

import numpy as np

from sojourn.analytic.groups import Group
from sojourn.analytic.load_steps import merged
from sojourn.analytic.markov import elimination
from sojourn.analytic.motion import Gauges, Motion, Readings, Still, dense, matrix
from sojourn.analytic.semi_markov.fineness import Budget, Fineness
from sojourn.analytic.semi_markov.instants import Instants
from sojourn.analytic.semi_markov.kernel import Kernel, kernel_of, renewing_space
from sojourn.analytic.semi_markov.mesh import Mesh
from sojourn.analytic.size import Cutoff
from sojourn.analytic.space import Space
from sojourn.model.arrays import Flags, Floats, Ints
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import TIE, Load


def semi_markov(level: int, group: Group, cutoff: Cutoff | None) -> Motion:
    return SemiMarkov(renewing_space(group, cutoff), Fineness(level))


class SemiMarkov(Motion):
    def __init__(self, space: Space, fineness: Fineness) -> None:
        self.layout = self.space = space
        self.fineness = fineness

    @cached_property
    def kernel(self) -> Kernel:
        return kernel_of(self.space, self.fineness)

    def kernel_for(self, times: Floats) -> Kernel:
        """The kernel, tabulated down to the youngest ages that these times can see."""
        breaks = (age for clock in self.space.rules.clocks.values() for age in clock.law.breaks[:1])
        youngest = min(times[times > 0].min(initial=np.inf), TIE * min(breaks, default=np.inf))
        return kernel_of(self.space, self.fineness, youngest / 2 ** (4 + self.fineness.level))

    def follow(self, times: Floats, gauges: Gauges) -> Readings:
        kernel = self.kernel_for(times)
        edges = matrix(
            kernel.column, np.arange(len(kernel.column)), kernel.weight, (kernel.firsts[-1], len(kernel.way))
        )
        now, total, jump = _readings(kernel, times, self.fineness)
        flows, states = dense(edges @ gauges.edges), dense(gauges.states)
        held = kernel.firsts[:-1]

        # The probabilities add up to 1 within the error. Making that exact keeps the digits of 1 - p.
        spent = total[:, held].sum(axis=1)
        now /= now[:, held].sum(axis=1, keepdims=True)
        total *= np.divide(times, spent, out=np.zeros(len(times)), where=spent > 0)[:, None]
        return Readings(now[:, held] @ states + now @ flows, total[:, held] @ states + total @ flows, jump @ flows)

    def steady(self) -> Motion:
        return Steady(self)

    def survive(self, levels: Ints, load: Load, times: Floats) -> Floats:
        return _survival(self.kernel_for(times), _meets(levels, load), times, self.fineness)

    def lifetime(self, levels: Ints, load: Load) -> float:
        return _lifetime(self.kernel, _meets(levels, load))

    def corners(self, horizon: float) -> list[float]:
        """The low kinks, and the ends of panels that follow any narrow peaks, which a quadrature could miss."""
        instants = Instants(self.kernel, horizon)
        kinks = merged([0.0], *instants.kinks(2 + self.fineness.level, self.fineness.faint))
        if not instants.all and horizon > 0 and not all(stay.broad for stay in set(self.kernel.stays)):
            ends = Mesh(instants, np.array([horizon]), self.fineness, Budget()).ends
            since = ends[1:] - kinks[np.searchsorted(kinks, ends[1:]) - 1]
            fine = since > 12 * np.diff(ends)
            kinks = merged(kinks, ends[:-1][fine][::2], ends[1:][fine & ~np.append(fine[1:], False)])
        return [min(time, horizon) for time in kinks[1:].tolist()]

    @property
    def quickest(self) -> float:
        """The shortest mean stay, or the narrowest cell of age in which a stay may well end."""
        spans = [math.inf]
        for stay in {stay for stay, left in zip(self.kernel.stays, self.kernel.left, strict=True) if left}:
            likely = stay.density.masses[:, 1:].sum(axis=1) > self.fineness.tolerance / 3
            spans.append(stay.density.widths[likely].min(initial=stay.masses[0]))
        return float(min(spans))


class Steady(Still):
    """The long run, and first passages from it: the stay under way is then what is left of one met at random."""

    def __init__(self, motion: SemiMarkov) -> None:
        kernel, self.motion = motion.kernel, motion
        probabilities = elimination.limit(kernel.generator(), kernel.start)
        super().__init__(motion.layout, probabilities, probabilities[kernel.source] * kernel.rates, exact=False)

    def survive(self, levels: Ints, load: Load, times: Floats) -> Floats:
        kernel = self.motion.kernel_for(times).under_way(self.probabilities)
        return _survival(kernel, np.tile(_meets(levels, load), 2), times, self.motion.fineness)

    def lifetime(self, levels: Ints, load: Load) -> float:
        return _lifetime(self.motion.kernel.under_way(self.probabilities), np.tile(_meets(levels, load), 2))


def _readings(kernel: Kernel, times: Floats, fineness: Fineness) -> Readings:
    """The readings of every column of the kernel, at increasing times."""
    budget = Budget()
    budget.spend(50 * kernel.size * kernel.firsts[-1])
    instants, begun = Instants(kernel, float(times[-1])), times > 0
    parts = [instants.read(times[~begun], budget)]
    if begun.any():
        later = times[begun]
        parts.append(instants.read(later, budget) if instants.all else Mesh(instants, later, fineness, budget).readings)
    return Readings(*map(np.concatenate, zip(*parts, strict=True)))


def _meets(levels: Ints, load: Load) -> Flags:
    if load.step is not None:
        raise NotApplicable("it does not give the reliability or the MTTF against a demand profile")
    return np.asarray(levels >= load.needs[0])


def _survival(kernel: Kernel, up: Flags, times: Floats, fineness: Fineness) -> Floats:
    stopped = kernel.stopped(up)
    probabilities = _readings(stopped, times, fineness).now[:, stopped.firsts[:-1]]
    return np.asarray(probabilities[:, up].sum(axis=1) / probabilities.sum(axis=1))


def _lifetime(kernel: Kernel, up: Flags) -> float:
    times = elimination.time_up(kernel.stopped(up).generator(), up, kernel.start)
    return math.inf if times is None else float(times.sum())
