"""Answering a question about one plant by plain sampling."""

import time

from sojourn.model.errors import ModelError, NotApplicable
from sojourn.model.measures import Family
from sojourn.model.plant import TIE, Plant
from sojourn.model.progress import Progress, silent
from sojourn.model.question import LONG_RUN, Question
from sojourn.model.results import Answer
from sojourn.sim.choice import choose_engine
from sojourn.sim.interruption import Interrupted
from sojourn.sim.phases import Phases
from sojourn.sim.settings import Settings
from sojourn.sim.trace import tracing


def simulate(plant: Plant, question: Question, settings: Settings, progress: Progress = silent) -> Answer:
    """Estimate each measure of the question, with its 95% confidence interval.

    Ctrl-C raises `Interrupted` with the answer so far, if there is one.
    """
    check(plant, question)
    engine = choose_engine([plant], question, settings)
    began = time.perf_counter()
    with tracing(plant, settings.trace) as trace:
        phases = Phases([plant], settings, engine, trace, progress)
        phases.answer(question)
        answer = phases.sheets[0].answer(question, phases.run(time.perf_counter() - began))
        if phases.partial:
            raise Interrupted(answer)
    return answer


def check(plant: Plant, question: Question) -> None:
    for ask in question:
        if not (ask.kind.long_run if ask.time == LONG_RUN else ask.kind.finite):
            raise ModelError(f"{ask.measure} has no value at time {ask.time:g}", "measures")
        if plant.demand.step and plant.demand.step / (1000 * TIE) < ask.time < LONG_RUN:
            raise NotApplicable(f"time {ask.time:g} is too late to tell one load step from the next: ask for inf")
        if (ask.kind.crossing or ask.kind.family is Family.SPREAD) and plant.demand.random:
            raise NotApplicable(f"{ask.measure} depends on when the demand changes, which a random level does not say")
