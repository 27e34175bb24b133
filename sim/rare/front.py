"""Simulation's front door: importance sampling for what is rare, and plain sampling for the rest."""

import math
import time
from collections import defaultdict
from dataclasses import replace

from sojourn.model.errors import NotApplicable
from sojourn.model.measures import Family
from sojourn.model.plant import Plant
from sojourn.model.progress import Progress, silent
from sojourn.model.question import LONG_RUN, Ask, Question
from sojourn.model.results import Answer, Row, Run
from sojourn.sim import simulation
from sojourn.sim.rare import choice
from sojourn.sim.rare.cycles import Goal
from sojourn.sim.rare.layout import Layout
from sojourn.sim.rare.sampler import Sampler, default_budget
from sojourn.sim.settings import Settings
from sojourn.sim.warmup import run_in

LEFTOVER = 0.1
"""The share of its default budget that plain sampling gets for the default measures that are left to it."""
DOING = "Sampling rare events"


def simulate(plant: Plant, question: Question, settings: Settings, progress: Progress = silent) -> Answer:
    """Estimate each measure of the question, with its 95% confidence interval."""
    if settings.rare is False or (settings.rare is None and (settings.replications or settings.trace)):
        return simulation.simulate(plant, question, settings, progress)
    simulation.check(plant, question)
    split = Split(plant, question, settings, progress)
    split.choose()
    if split.samplers:
        return split.answer()
    if settings.rare:
        raise _refusal(next(iter(split.reasons.values()), "it gives none of these measures at these times"))
    answer = simulation.simulate(plant, question, settings, progress)
    unseen = [row for row in answer.rows if row.sampling and row.sampling.precision > 0.5]
    reasons = dict.fromkeys(split.reasons[ask] for row in unseen if (ask := Ask(*row.key)) in split.reasons)
    return replace(
        answer, notes=(*answer.notes, *(f"Importance sampling does not apply: {reason}." for reason in reasons))
    )


def _refusal(reason: str) -> NotApplicable:
    return NotApplicable(f"importance sampling does not apply: {reason}")


class Split:
    """One question, shared between the two ways of sampling."""

    def __init__(self, plant: Plant, question: Question, settings: Settings, progress: Progress) -> None:
        self.plant, self.question, self.settings, self.progress = plant, question, settings, progress
        self.asks = list(dict.fromkeys(question))
        self.seed = settings.some_seed()
        self.samplers: list[Sampler] = []
        self.reasons: dict[Ask, str] = {}  # why importance sampling does not give it
        self.rarity = math.inf
        self.began = time.perf_counter()

    def choose(self) -> None:
        """The last finite time decides for the earlier ones, and the demand for a default forced outage rate."""
        if self.settings.trace:
            raise _refusal("biased histories are not traced")
        verdicts: dict[tuple[bool, int], bool] = {}
        layout = None
        for goal, asks in choice.goals(self.plant, self.asks).items():
            if not self.settings.rare and all(ask.measure == "mean_capacity" for ask in asks):
                continue
            kind = goal.horizon == LONG_RUN, 0 if self.question.optional else goal.need
            if not self.settings.rare and kind not in verdicts and choice.looks_common(self.plant, goal):
                verdicts[kind] = False
            if verdicts.get(kind) is False:
                continue
            try:
                layout = layout or Layout(self.plant)
                goal, asks = self._covered(layout, goal, asks)
                if not self.settings.rare and kind not in verdicts:
                    verdicts[kind] = False
                    if not (rarity := choice.rarity(layout, goal)):
                        continue
                    verdicts[kind], self.rarity = True, min(self.rarity, rarity)
                self.samplers.append(Sampler(layout, goal, asks, self.settings))
            except NotApplicable as refusal:
                self.reasons |= dict.fromkeys(asks, str(refusal))
                if goal.need == self.plant.demand.needs[0] and goal.horizon == LONG_RUN:
                    verdicts[kind] = False

    def _covered(self, layout: Layout, goal: Goal, asks: list[Ask]) -> tuple[Goal, list[Ask]]:
        """The part of a run that is covered. The MTTF may be where the long run is not, and the other way about."""
        if goal.horizon < LONG_RUN:
            layout.check_finite(goal.horizon)
            return goal, asks
        kept = []
        for passage in (False, True):
            if part := [ask for ask in asks if (ask.measure == "mttf") == passage]:
                try:
                    layout.check_cycles(passage)
                    kept += part
                except NotApplicable as refusal:
                    self.reasons |= dict.fromkeys(part, str(refusal))
        if not kept:
            raise NotApplicable(self.reasons[asks[0]])
        if not layout.regenerates:
            goal = goal._replace(warm_up=run_in(self.plant, default_budget(layout)).length)
            layout.check_span(goal.span)
        return goal._replace(passage=all(ask.measure == "mttf" for ask in kept)), kept

    def answer(self) -> Answer:
        settings, question = self.settings, self.question
        if settings.rare and not question.optional:
            self._insist({evidence.ask for sampler in self.samplers for evidence in sampler.evidence})
        interrupted = self._sample()
        rows = [row for sampler in self.samplers for row in sampler.rows()]
        if interrupted and not rows:
            raise KeyboardInterrupt
        given = {Ask(*row.key) for row in rows}
        if settings.rare and not interrupted and not (question.optional and rows):
            self._insist(given)
        notes = [self._why()] if rows else []
        notes += [note for sampler in self.samplers for note in sampler.notes()]
        rest = [ask for ask in self.asks if ask not in given]
        plain = None
        if interrupted:
            notes.insert(0, "Partial: the run was interrupted, and these are the estimates so far.")
        else:
            if question.optional and rows:
                rest = self._leave_out(rest, notes)
            plain = self._plain(rest, bool(rows), notes)
        count = max(sampler.count for sampler in self.samplers)
        events = sum(sampler.events for sampler in self.samplers)
        if plain:
            rows, notes = rows + list(plain.rows), notes + list(plain.notes)
            count, events = max(count, plain.run.replications or 0), events + (plain.run.events or 0)
        partial, seconds = any(note.startswith("Partial:") for note in notes), time.perf_counter() - self.began
        run = Run(seed=self.seed, replications=count, events=events, seconds=seconds, partial=partial)
        return Answer(self._ordered(rows), run, tuple(dict.fromkeys(notes)))

    def _insist(self, given: set[Ask]) -> None:
        for ask in self.asks:
            if ask not in given and ask.time:
                raise _refusal(self.reasons.get(ask, f"it does not give {ask.measure}"))

    def _sample(self) -> bool:
        """Run each sampler on an equal share of what is left of the budget. True if interrupted."""
        settings, runs = self.settings, len(self.samplers)
        left = settings.budget or math.ceil(settings.budget_share * default_budget(self.samplers[0].layout))
        for number, sampler in enumerate(self.samplers):
            reason = "no biased history came to such a failure"

            def report(share: float, done: int = number) -> None:
                self.progress(DOING, (done + share) / runs)

            try:
                report(0.0)
                sampler.run(self.seed, number, max(left // (runs - number), 1), report)
                report(1.0)
            except NotApplicable as refusal:
                sampler.count, reason = 0, str(refusal)
            except KeyboardInterrupt:
                return True
            left -= sampler.work
            self.reasons |= {evidence.ask: reason for evidence in sampler.evidence if evidence not in sampler.found}
        return False

    def _why(self) -> str:
        if self.settings.rare:
            return "Importance sampling was used, as asked."
        events = f"{1 / self.rarity:.0e}"
        return f"Importance sampling was used: plain sampling would see one failure in about {events} events."

    def _leave_out(self, rest: list[Ask], notes: list[str]) -> list[Ask]:
        """Drop the default percentiles and MTTF where failures are rare: plain sampling would show nothing of them."""
        times = {sampler.goal.horizon for sampler in self.samplers if sampler.found}
        if (mttf := Ask("mttf", LONG_RUN)) in rest and LONG_RUN in times and mttf in self.reasons:
            notes.append(f"Left out: mttf. For it, {_refusal(self.reasons[mttf])}.")
            rest = [ask for ask in rest if ask != mttf]
        if dropped := [ask for ask in rest if ask.kind.family is Family.SPREAD and ask.time in times]:
            names = ", ".join(ask.measure for ask in dropped)
            notes.append(f"Left out: {names}. Importance sampling gives no percentiles.")
        return [ask for ask in rest if ask not in dropped]

    def _plain(self, rest: list[Ask], answered: bool, notes: list[str]) -> Answer | None:
        if not rest:
            return None
        settings, optional = replace(self.settings, seed=self.seed, rare=False), self.question.optional
        if settings.budget:
            left = settings.budget - sum(sampler.work for sampler in self.samplers)
            settings = replace(settings, budget=max(left, math.ceil(LEFTOVER * settings.budget)))
        elif optional and answered:
            settings = replace(settings, budget_share=settings.budget_share * LEFTOVER)
        for reason in dict.fromkeys(self.reasons[ask] for ask in rest if ask in self.reasons):
            names = ", ".join(dict.fromkeys(ask.measure for ask in rest if self.reasons.get(ask) == reason))
            notes.append(f"Left to plain sampling: {names}. For these, {_refusal(reason)}.")
        try:
            return simulation.simulate(self.plant, Question(tuple(rest), optional), settings, self.progress)
        except NotApplicable as refusal:
            if not (optional and answered):
                raise
            notes.append(f"Left out: {', '.join(dict.fromkeys(ask.measure for ask in rest))}; {refusal}.")
        except KeyboardInterrupt:
            if not answered:
                raise
            notes.insert(0, "Partial: the run was interrupted before plain sampling gave its measures.")
        return None

    def _ordered(self, rows: list[Row]) -> tuple[Row, ...]:
        """In the order asked. An ask with no `of` takes every row of its measure and time."""
        by_key = {row.key: row for row in rows}
        by_time: defaultdict[tuple[str, float], list[Row]] = defaultdict(list)
        for row in by_key.values():
            by_time[row.measure, row.time].append(row)
        return tuple(row for ask in self.question for row in by_time[ask.measure, ask.time] if ask.of in (None, row.of))
