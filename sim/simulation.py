"""Answering a question by simulation, in up to three phases of independent replications.

Measures at finite times come from histories that end at the last of those times, long-run measures from a window
after a warm-up, and the MTTF from histories that end at their first shortfall. The phases share the budget.
"""

import math
import secrets
import time
from collections import defaultdict
from dataclasses import replace

from sojourn.model.errors import ModelError, NotApplicable
from sojourn.model.measures import Family
from sojourn.model.plant import Plant
from sojourn.model.progress import Progress, silent
from sojourn.model.question import LONG_RUN, Ask, Question
from sojourn.model.results import Answer, Row, Run
from sojourn.sim import remarks
from sojourn.sim.engine import Engine, Overrun, Plan
from sojourn.sim.estimates import CONFIDENCE, Exact
from sojourn.sim.pool import Job, can_share
from sojourn.sim.reach import Reach
from sojourn.sim.readings import Reader, Reading
from sojourn.sim.settings import Settings
from sojourn.sim.simpy_engine import SimPyEngine
from sojourn.sim.stopping import Sampler
from sojourn.sim.trace import Trace, tracing
from sojourn.sim.warmup import choose_window

FEWEST_AFFORDED = 10
"""A replication is abandoned if the budget would not pay for this many like it."""
STRETCHES = (1, 4, 16, 64)
"""The warm-up is stretched by these factors in turn, while the window shows a drift."""


def simulate(plant: Plant, question: Question, settings: Settings, progress: Progress = silent) -> Answer:
    """Estimate each measure of the question, with its 95% confidence interval."""
    if plant.steady_start:
        raise NotApplicable('simulation cannot begin from start = "steady": name the starting states, or use solve')
    for ask in question:
        if not (ask.kind.long_run if ask.time == LONG_RUN else ask.kind.finite):
            raise ModelError(f"{ask.measure} has no value at time {ask.time:g}", "measures")
        if ask.kind.crossing and plant.demand.random:
            raise NotApplicable(f"{ask.measure} depends on when the demand changes, which a random level does not say")
    began = time.perf_counter()
    with tracing(plant, settings.trace) as trace:
        run = _Run(plant, settings, SimPyEngine(), trace, progress)
        run.answer(question)
    rows = tuple(row for ask in question for row in run.rows[ask])
    seconds = time.perf_counter() - began
    return Answer(
        rows, Run(seed=run.seed, replications=run.replications, events=run.events, seconds=seconds), tuple(run.notes)
    )


class _Run:
    def __init__(
        self, plant: Plant, settings: Settings, engine: Engine, trace: Trace | None, progress: Progress
    ) -> None:
        self.plant, self.settings, self.engine, self.trace, self.progress = plant, settings, engine, trace, progress
        self.seed = secrets.randbits(32) if settings.seed is None else settings.seed
        self.left = settings.budget or math.ceil(settings.budget_share * engine.default_budget(plant))
        self.replications = self.events = 0
        self.rows: defaultdict[Ask, list[Row]] = defaultdict(list)
        self.notes: list[str] = []
        if settings.workers > 1 and not can_share(plant):
            self.settings = replace(settings, workers=1)
            self.notes.append("One worker was used: this system cannot send the model's functions to others.")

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
            except NotApplicable as refusal:
                if not question.optional:
                    raise
                refusals.append(refusal)
                self.notes.append(f"Left out: {remarks.listed(part.measures)}. {remarks.sentence(str(refusal))}")
        if refusals and not self.rows:
            raise refusals[0]

    def finite(self, question: Question, budget: int) -> None:
        plan = Plan(
            0,
            tuple(question.finite_times),
            self._allowance(budget),
            budget,
            until_shortfall=question.measures == ["reliability"],
            totals=bool(question.of_family(Family.CUMULATIVE, Family.PASSAGE)),
            states="state_probability" in question.measures,
        )
        try:
            self._report(*self._sample("finite times", question, plan))
        except Overrun as overrun:
            raise NotApplicable(remarks.overrun(self.plant, plan, overrun, "the last time asked for")) from None

    def long_run(self, question: Question, budget: int) -> None:
        floor = self.left - budget
        for attempt, stretch in enumerate(STRETCHES):
            window = choose_window(self.plant, budget, stretch)
            occupancy = any(ask.kind.itemised for ask in question)
            plan = Plan(2 + attempt, window.times, self._allowance(budget), budget, window.jitter, occupancy=occupancy)
            try:
                sampler, ending = self._sample("the long run", question, plan, long_run=True)
            except Overrun as overrun:
                raise NotApplicable(remarks.overrun(self.plant, plan, overrun, "the end of its window")) from None
            if ending != "drift":
                self.notes.append(remarks.window(self.plant, window, sampler.tally.count, stretch))
                self._report(sampler, ending)
                return
            if (budget := self.left - floor) <= 0:
                break
        raise NotApplicable(remarks.unsettled(self.plant, window))

    def mttf(self, question: Question, budget: int) -> None:
        plan = Plan(1, (LONG_RUN,), self._allowance(budget), budget, until_shortfall=True)
        if not Reach(self.plant).never_short:
            try:
                self._report(*self._sample("the MTTF", question, plan))
                return
            except Overrun as overrun:
                if not Reach(self.plant, overrun.states).never_short:
                    raise NotApplicable(remarks.overrun(self.plant, plan, overrun, "its first shortfall")) from None
        self._add([Reading(ask, None, Exact(math.inf, False, 0, 0), True) for ask in question])

    def _allowance(self, budget: int) -> int:
        return budget // min(self.settings.replications or FEWEST_AFFORDED, FEWEST_AFFORDED)

    def _sample(self, purpose: str, question: Question, plan: Plan, long_run: bool = False) -> tuple[Sampler, str]:
        reader = Reader(self.plant, question, plan, long_run)
        job = Job(self.engine, self.plant, plan, reader.keys, long_run, self.seed)
        sampler, doing = Sampler(job, reader, self.settings, self.trace), f"Simulating {purpose}"
        traced = self.trace.replication if self.trace else 0
        self.progress(doing, 0.0)
        try:
            ending = sampler.run(lambda share: self.progress(doing, share))
        except Overrun as overrun:
            self.events += overrun.events
            self.left -= overrun.work
            raise
        finally:
            self.events += sampler.tally.events
            self.left -= sampler.tally.work
            if self.trace:
                self.notes.append(remarks.traced(purpose, traced, self.trace.replication, sampler.tally.count))
        self.progress(doing, 1.0)
        return sampler, ending

    def _report(self, sampler: Sampler, ending: str) -> None:
        tally, question = sampler.tally, sampler.reader.question
        readings = sampler.reader.read(tally)
        if undefined := [str(reading) for reading in readings if reading.estimate is None]:
            reason = f"no shortfall began in the long run of {tally.count:,} replications"
            if not question.optional:
                raise NotApplicable(f"{remarks.listed(undefined)} cannot be estimated: {reason}")
            self.notes.append(f"Left out: {remarks.listed(undefined)}. {remarks.sentence(reason)}")
        self.replications = max(self.replications, tally.count)
        self._add(readings)
        if ending == "budget":
            self.notes.append(remarks.budget(readings, tally, sampler.job.plan, self.settings))
        self.notes += [note for note in remarks.cautions(self.plant, readings, tally) if note not in self.notes]

    def _add(self, readings: list[Reading]) -> None:
        for ask, of, estimate, _ in readings:
            if estimate is not None:
                low, high = estimate.interval(CONFIDENCE)
                demand, method = self.plant.demand.constant, self.engine.name
                self.rows[ask].append(
                    Row(ask.measure, of, ask.time, demand, estimate.value, low, high, method, estimate)
                )
                if estimate.value == math.inf and ask.measure == "mttf":
                    self.notes.append(
                        "The MTTF is infinite: the plant can reach states from which it never falls short."
                    )
