"""A run, in up to three phases of independent replications.

Measures at finite times come from histories that end at the last of those times, long-run measures from a window
after a warm-up, and the MTTF from histories that end at their first shortfall. The phases share the budget.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sojourn.model.errors import NotApplicable
from sojourn.model.measures import Family
from sojourn.model.plant import Plant
from sojourn.model.progress import Progress
from sojourn.model.question import LONG_RUN, Ask, Question
from sojourn.model.results import Run
from sojourn.model.words import listed, sentence
from sojourn.sim import remarks
from sojourn.sim.engine import Engine, Overrun, Plan
from sojourn.sim.equilibrium import equilibria
from sojourn.sim.estimates import Exact
from sojourn.sim.job import Job
from sojourn.sim.processes import can_share
from sojourn.sim.reach import Reach
from sojourn.sim.readings import Reading
from sojourn.sim.settings import Settings
from sojourn.sim.sheet import Sheet
from sojourn.sim.stopping import FIRST_BLOCK, Pairs, Sampler
from sojourn.sim.trace import Trace
from sojourn.sim.warmup import lattice, run_in, shared_windows

FEWEST_AFFORDED = 10
"""A replication is abandoned if the budget would not pay for this many like it."""
STRETCHES = (1, 4, 16, 64)
"""The warm-up is stretched by these factors in turn, while the window shows a drift."""


class Phases:
    """One run: of a plant alone, or with `pairs` of several on common random numbers."""

    def __init__(
        self,
        plants: Sequence[Plant],
        settings: Settings,
        engine: Engine,
        trace: Trace | None,
        progress: Progress,
        pairs: Pairs | None = None,
    ) -> None:
        self.plants, self.settings, self.engine, self.trace, self.progress = plants, settings, engine, trace, progress
        self.pairs = pairs
        self.seed = settings.some_seed()
        self.left = settings.budget or math.ceil(settings.budget_share * min(map(engine.default_budget, plants)))
        self.replications = self.events = 0
        self.partial = False
        self.sheets = [Sheet(plant, engine.name) for plant in plants]
        self.samplers: dict[Ask, Sampler] = {}
        if settings.workers > 1 and not all(map(can_share, plants)):
            self.settings = replace(settings, workers=1)
            self._note("One worker was used: this system cannot send the model's functions to others.")

    def run(self, seconds: float) -> Run:
        return Run(
            seed=self.seed, replications=self.replications, events=self.events, seconds=seconds, partial=self.partial
        )

    def answer(self, question: Question) -> None:
        question = replace(question, asks=tuple(dict.fromkeys(question)))
        phases = [
            (self.finite, question.where(lambda ask: ask.time < LONG_RUN)),
            (self.long_run, question.where(lambda ask: ask.time == LONG_RUN and ask.measure != "mttf")),
            (self.mttf, question.where(lambda ask: ask.measure == "mttf")),
        ]
        phases = [(phase, part) for phase, part in phases if part]
        refusals = []
        for done, (phase, part) in enumerate(phases):
            try:
                phase(part, max(self.left // (len(phases) - done), 1))
            except KeyboardInterrupt:
                self._interrupted(question)
                return
            except NotApplicable as refusal:
                if not question.optional:
                    raise
                refusals.append(refusal)
                self._note(f"Left out: {listed(part.measures)}. {sentence(str(refusal))}")
        if refusals and not any(sheet.rows for sheet in self.sheets):
            raise refusals[0]

    def finite(self, question: Question, budget: int) -> None:
        plan = replace(
            self._plan(0, tuple(question.finite_times), budget),
            until_shortfall=question.measures == ["reliability"],
            totals=bool(question.of_family(Family.CUMULATIVE, Family.PASSAGE, Family.SPREAD)),
            outages="outage_length" in question.measures,
            states="state_probability" in question.measures,
        )
        plans = self._started(plan)
        try:
            self._report(*self._sample("finite times", question, plans))
        except Overrun as overrun:
            raise self._given_up(plans, overrun, "the last time asked for") from None

    def long_run(self, question: Question, budget: int) -> None:
        floor = self.left - budget
        occupancy = any(ask.kind.itemised for ask in question)
        for attempt, stretch in enumerate(STRETCHES):
            windows = shared_windows(self.plants, budget, stretch)
            plans = {
                index: replace(self._plan(2 + attempt, window.times, budget), jitter=window.jitter, occupancy=occupancy)
                for index, window in enumerate(windows)
            }
            try:
                sampler, ending = self._sample("the long run", question, plans, long_run=True)
            except Overrun as overrun:
                raise self._given_up(plans, overrun, "the end of its window") from None
            if ending != "drift":
                for sheet, window in zip(self.sheets, windows, strict=True):
                    sheet.notes.append(remarks.window(sheet.plant, window, sampler.tally.count, stretch))
                self._report(sampler, ending)
                return
            if (budget := self.left - floor) <= 0:
                break
        raise NotApplicable(remarks.unsettled(self.plants[0], windows[0]))

    def mttf(self, question: Question, budget: int) -> None:
        plans = self._started(replace(self._plan(1, (LONG_RUN,), budget), until_shortfall=True))
        for index, plant in enumerate(self.plants):
            if Reach(plant, long_run=plant.steady_start).never_short:
                del plans[index]
        while plans:
            try:
                self._report(*self._sample("the MTTF", question, plans))
                break
            except Overrun as overrun:
                if not Reach(self.plants[overrun.plant], overrun.states).never_short:
                    raise self._given_up(plans, overrun, "its first shortfall") from None
                del plans[overrun.plant]
        for index, sheet in enumerate(self.sheets):
            if index not in plans:
                sheet.add([Reading(ask, None, Exact(math.inf, False, 0, 0), True) for ask in question])

    def _interrupted(self, question: Question) -> None:
        if not any(sheet.rows for sheet in self.sheets):
            raise KeyboardInterrupt
        self.partial = True
        for sheet in self.sheets:
            note = remarks.interrupted([ask for ask in question if ask not in sheet.rows], self.trace is not None)
            sheet.notes = [note, *(other for other in sheet.notes if not other.startswith("Trace:"))]

    def _note(self, note: str) -> None:
        for sheet in self.sheets:
            sheet.notes.append(note)

    def _plan(self, phase: int, times: tuple[float, ...], budget: int) -> Plan:
        afforded = FEWEST_AFFORDED if self.settings.capped or times[-1] == LONG_RUN else FIRST_BLOCK
        fewest = min(self.settings.replications or afforded, afforded)
        return Plan(phase, times, budget // (fewest * len(self.plants)), budget, common=self.pairs is not None)

    def _started(self, plan: Plan) -> dict[int, Plan]:
        """Each plant's plan, with its start. If one steady start needs a warm-up they all take it, to stay paired."""
        plans = dict.fromkeys(range(len(self.plants)), plan)
        steady = {index: plant for index, plant in enumerate(self.plants) if plant.steady_start}
        if all(map(equilibria, steady.values())):
            return plans | dict.fromkeys(steady, replace(plan, equilibrium=True))
        own = {index: run_in(plant, plan.budget) for index, plant in steady.items()}
        length = max(warm_up.length for warm_up in own.values())
        for index, warm_up in own.items():
            jitter = warm_up.jitter if lattice(steady[index]) else max(other.jitter for other in own.values())
            plans[index] = replace(plan, warm_up=warm_up._replace(length=length, jitter=jitter))
        return plans

    def _given_up(self, plans: Mapping[int, Plan], overrun: Overrun, goal: str) -> NotApplicable:
        return NotApplicable(remarks.overrun(self.plants[overrun.plant], plans[overrun.plant], overrun, goal))

    def _sample(
        self, purpose: str, question: Question, plans: Mapping[int, Plan], long_run: bool = False
    ) -> tuple[Sampler, str]:
        jobs = {index: Job(self.engine, self.plants[index], plan, long_run, self.seed) for index, plan in plans.items()}
        sampler, doing = Sampler(jobs, question, self.pairs, self.settings, self.trace), f"Simulating {purpose}"
        traced = self.trace.replication if self.trace else 0
        self.progress(doing, 0.0)
        try:
            ending = sampler.run(lambda share: self.progress(doing, share))
        except Overrun as overrun:
            self.events += overrun.events
            self.left -= overrun.work * self.settings.capped
            raise
        finally:
            self.events += sampler.tally.events
            self.left -= sampler.tally.work * self.settings.capped
            if self.trace:
                self._note(remarks.traced(purpose, traced, self.trace.replication, sampler.tally.count))
        if ending != "interrupted":
            self.progress(doing, 1.0)
        elif not sampler.tally.count:
            raise KeyboardInterrupt
        return sampler, ending

    def _report(self, sampler: Sampler, ending: str) -> None:
        self.replications = max(self.replications, sampler.tally.count)
        self.samplers |= dict.fromkeys(sampler.question, sampler)
        stopped = [self._out_of_budget(sampler)] if ending == "budget" else []
        for index, job in sampler.jobs.items():
            sheet, tally, readings = self.sheets[index], sampler.part(index), sampler.readings(index)
            if undefined := [reading for reading in readings if reading.estimate is None]:
                names, reason = remarks.named(job.plant, undefined, rows=False), remarks.undefined(tally, job.long_run)
                if not sampler.question.optional and ending != "interrupted":
                    raise NotApplicable(f"{names} cannot be estimated: {reason}")
                sheet.notes.append(f"Left out: {names}. {sentence(reason)}")
            sheet.add(readings)
            if job.plan.warm_up:
                sheet.notes.append(remarks.warmed(job.plant, job.plan.warm_up))
            sheet.notes += stopped
            sheet.notes += remarks.cautions(job.plant, readings, tally)
        if ending == "interrupted":
            raise KeyboardInterrupt

    def _out_of_budget(self, sampler: Sampler) -> str:
        """The note on the plant that came least near to the precision."""
        driving = {index: sampler.driving(index) for index in sampler.jobs}
        worst = max(driving, key=lambda index: max((reading.precision for reading in driving[index]), default=0))
        job = sampler.jobs[worst]
        return remarks.budget(job.plant, driving[worst], sampler.part(worst), job.plan, self.settings)
