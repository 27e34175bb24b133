"""A component's laws, from the stays in an outage log.

Each move that the log shows, such as up to down, gets a clock of its own. The clocks of a state compete, so a stay that
ended by another move is censored for this one, and the likelihood is a product with one factor for each clock. A stay
that began before the record has an unknown age: it counts towards an exponential law, which has no memory, and is left
out of any other.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sojourn.estimation.fitted import LawFit, Parameter, Sample
from sojourn.estimation.laws import FEW_EVENTS, fit_exponential, fit_laws
from sojourn.estimation.outage_log import UnitLog
from sojourn.estimation.outage_stays import STATES, History, Stay
from sojourn.model.components import StateGraph, Transition, TwoState
from sojourn.model.errors import ModelError
from sojourn.model.laws import Law
from sojourn.model.words import listed

CLEAR_GAIN = 4  # in AIC, over the exponential law
_TWO_STATE = {("up", "down"): "failure", ("down", "up"): "repair"}


class _Clock(NamedTuple):
    label: str
    fit: LawFit
    events: int
    exposure: float


@dataclass
class FittedComponent:
    """The clocks, by the states that each leads from and to, of one unit or of several pooled."""

    name: str
    count: int
    states: dict[str, float]
    clocks: dict[tuple[str, str], _Clock] = field(default_factory=dict)
    samples: list[Sample] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def part(self, rng: np.random.Generator | None) -> TwoState | StateGraph:
        """With its fitted laws, or with laws drawn from their uncertainty."""
        laws = {move: clock.fit.law if rng is None else clock.fit.redraw(rng) for move, clock in self.clocks.items()}
        if laws.keys() == _TWO_STATE.keys():
            failure, repair = laws["up", "down"], laws["down", "up"]
            return TwoState(count=self.count, capacity=self.states["up"], failure=failure, repair=repair)
        moves = [Transition.from_dict({"from": state, "to": to, "time": law}) for (state, to), law in laws.items()]
        return StateGraph(count=self.count, states=self.states, transitions=moves)

    def parameters(self) -> Iterator[Parameter]:
        for label, fit, events, exposure in self.clocks.values():
            for key, ends in fit.intervals.items():
                yield Parameter(self.name, label, key, getattr(fit.law, key), *ends, events, exposure, fit.law.dist)


def fit_component(
    name: str, members: Sequence[UnitLog], histories: Sequence[History], dist: str | None, since_given: bool
) -> FittedComponent:
    if len(rated := sorted({own.capacity for own in members})) > 1:
        raise ModelError(
            f"copies need one capacity, and these units have {listed([f'{c:g}' for c in rated])}", "pooled"
        )
    stays = [stay for own in histories for stay in own.stays]
    # The failure that opens a log is there by construction, so it is no evidence of a rate unless it is the only one.
    if not since_given and any(stay.state == "up" and stay.to and stay.length for stay in stays):
        stays = [stay for stay in stays if stay.length or not stay.inherited]
    _check_moves(name, stays)
    component = FittedComponent(name, len(members), {"up": rated[0]})
    if partial := [pair for own in histories for pair in own.derated]:
        levels, spans = zip(*partial, strict=True)
        component.states["derated"] = levels[0]
        if min(levels) < max(levels):
            mean = component.states["derated"] = float(f"{np.average(levels, weights=spans):.6g}")
            component.notes.append(
                f"{name}: deratings to {min(levels):g} up to {max(levels):g} are one state, at their mean over time, "
                f"{mean:g}. A demand within that range is judged only roughly."
            )
    if any(stay.state == "down" for stay in stays):
        component.states["down"] = 0
    moves = {(stay.state, stay.to) for stay in stays}
    for move in ((state, to) for state in STATES for to in STATES if (state, to) in moves):
        label = " to ".join(move) if partial else _TWO_STATE[move]
        _add_clock(component, move, label, [stay for stay in stays if stay.state == move[0]], dist)
    if dist is None:
        chosen = [f"{clock.label} is {clock.fit.law.dist}" for clock in component.clocks.values()]
        why = " A law is exponential unless the data show another to be clearly better."
        fell_back = any(clock.fit.law.dist == "exponential" for clock in component.clocks.values())
        component.notes.append(f"{name}: {', '.join(chosen)}.{why if fell_back else ''}")
    return component


def _check_moves(name: str, stays: Sequence[Stay]) -> None:
    """Refuse a record from which the model would never fail, or never come back."""
    advice = "give a longer span with --since and --until, or --pooled if the units are alike, or leave its rows out"
    for state in STATES:
        own = [stay for stay in stays if stay.state == state]
        if (own or state == "up") and not any(stay.length for stay in own):
            raise ModelError(f"{name!r} spent no time {state} within the record: {advice}")
        if own and not any(stay.to for stay in own):
            raise ModelError(f"{name!r} never left the state {state} within the record, so it has no law: {advice}")
    if not any(stay.to == "up" for stay in stays):
        raise ModelError(f"no outage of {name!r} ended within the record: {advice}")


def _add_clock(
    component: FittedComponent, move: tuple[str, str], label: str, stays: Sequence[Stay], dist: str | None
) -> None:
    title = f"{component.name} {label}"
    aged = [stay for stay in stays if stay.length and not stay.inherited]
    times, censored = [stay.length for stay in aged], [stay.to != move[1] for stay in aged]
    events, exposure = sum(stay.to == move[1] for stay in stays), math.fsum(stay.length for stay in stays)
    clock = _Clock(label, fit_exponential(events, exposure), events, exposure)
    ended = censored.count(False)
    sample = fit_laws(times, censored, name=title) if ended else None
    fits = {fit.law.dist: fit for fit in sample.fits} if sample else {}
    if dist is None and sample and ended >= FEW_EVENTS and fits["exponential"].aic - sample.fits[0].aic > CLEAR_GAIN:
        dist = sample.fits[0].law.dist
    if sample:
        component.samples.append(sample)
    if dist not in (None, "exponential"):
        if sample is None or dist not in fits:
            problem = (
                f"no {dist} law can be fitted to {title}, with {ended} whole stays: leave it out, or give --pooled"
            )
            raise ModelError(problem, "dist")
        clock = _Clock(label, fits[dist], ended, math.fsum(times))
        component.notes += [f"{title}: {note}" for note in sample.notes]
        if all(stay.to in (None, move[1]) for stay in stays):
            component.notes += _mean_check(title, clock.fit.law, exposure / events)
    component.clocks[move] = clock


def _mean_check(title: str, law: Law, recorded: float) -> list[str]:
    """Long-run measures follow the mean, which a well-ranked law can still miss."""
    mean = law.distribution().mean
    if 0.8 < mean / recorded < 1.25:
        return []
    return [
        f"{title}: the {law.dist} law has a mean of {mean:.4g}, but the record has {recorded:.4g} for each event. "
        "The model's availability will differ from the record's; --dist exponential keeps it."
    ]
