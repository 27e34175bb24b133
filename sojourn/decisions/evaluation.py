"""Values of several plants and their differences: by a solver where one serves, else on common random numbers."""

import math
import time
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

from sojourn import analytic, sim
from sojourn.analytic.methods import METHODS
from sojourn.decisions.bounded import Bounded
from sojourn.model.errors import ModelError, NotApplicable, unknown
from sojourn.model.limits import check_effort
from sojourn.model.plant import Plant
from sojourn.model.progress import Progress
from sojourn.model.question import Ask, Question
from sojourn.model.results import Answer, Row, Run
from sojourn.sim.cluster import Scheduler, sending
from sojourn.sim.interruption import Interrupted

Pair: TypeAlias = tuple[int, int]
Rows: TypeAlias = dict[Ask, Row]
USABLE = 0.01
"""A solver whose relative error is above this, and above the tolerance, gives way to simulation."""


@dataclass(frozen=True)
class Evaluation:
    """`differences[i, j]` is plant i less plant j."""

    values: list[Rows]
    differences: dict[Pair, Rows]
    simulated: bool

    def method(self, *plants: int) -> str:
        return ", ".join(dict.fromkeys(row.method for plant in plants for row in self.values[plant].values()))


class Evaluator:
    """Holds the options of one command, and keeps its account of notes, events and time."""

    def __init__(
        self,
        method: str,
        tolerance: float | None,
        progress: Progress,
        cluster: "Scheduler | None" = None,
        **sampling: Any,
    ) -> None:
        self.method, self.tolerance, self.progress = method.strip().lower(), tolerance, progress
        if self.method not in (*METHODS, "simulate"):
            raise ModelError(unknown("method", method, (*METHODS, "simulate")), "method")
        check_effort(*map(sampling.get, ("replications", "workers", "budget")))
        self.settings = sim.Settings(**sampling, in_full=True, scheduler=cluster)
        self.given = [key for key, value in sampling.items() if value != getattr(sim.Settings(), key)]
        if self.method == "simulate" and tolerance is not None:
            raise ModelError("belongs to a solver; a simulation takes precision", "tolerance")
        if self.method not in ("auto", "simulate") and self.given:
            raise ModelError(f"belongs to a simulation, but the method is {self.method}", self.given[0])
        self.settings = replace(self.settings, seed=self.settings.some_seed())
        self.partial = False
        self._notes: list[str] = []
        self._runs: list[Run] = []
        self._began = time.perf_counter()

    def evaluate(
        self, plants: Sequence[Plant], question: Question, pairs: Sequence[Pair], share: float = 1.0
    ) -> Evaluation:
        """A simulation may spend `share` of the budget."""
        solved = self.solved(plants, question, pairs)
        return solved or self.simulated(plants, question, pairs, share)

    def solved(self, plants: Sequence[Plant], question: Question, pairs: Sequence[Pair]) -> Evaluation | None:
        """None if these plants are to be simulated."""
        if self.method == "simulate":
            return None
        answers = []
        self.progress("Solving", 0.0)
        try:
            with closing(self._solutions(plants, question)) as solutions:
                for answer in solutions:
                    answers.append(answer)
                    self.progress("Solving", len(answers) / len(plants))
                    rough = next((row for row in answer.rows if not self._usable(row)), None)
                    if rough and self.method == "auto":
                        self._notes.append(
                            f"Simulated, since {rough.method} left too large an error in {rough.measure}."
                        )
                        return None
        except NotApplicable as refusal:
            if self.method != "auto":
                raise NotApplicable(f"{refusal}. Use the method auto or simulate") from None
            self._notes.append(f"Simulated, since for at least one of the plants compared {refusal}.")
            return None
        self._keep(note for answer in answers for note in answer.notes)
        values = [_by_ask(answer.rows) for answer in answers]
        return Evaluation(values, {(i, j): _less(values[i], values[j]) for i, j in pairs}, simulated=False)

    def _solutions(self, plants: Sequence[Plant], question: Question) -> Generator[Answer, None, None]:
        solve = partial(analytic.solve, question=question, method=self.method, tolerance=self.tolerance, advise=False)
        if self.settings.scheduler is None:
            yield from map(solve, plants)
        else:
            with sending(self.settings.scheduler, solve) as remote:
                yield from remote.map((plant,) for plant in plants)

    def solve(self, plant: Plant, question: Question) -> Answer:
        return analytic.solve(plant, question, self.method, self.tolerance, advise=False)

    def simulated(self, plants: Sequence[Plant], question: Question, pairs: Sequence[Pair], share: float) -> Evaluation:
        if self.partial:
            raise KeyboardInterrupt
        budget = self.settings.budget and math.ceil(share * self.settings.budget)
        settings = replace(self.settings, budget=budget, budget_share=share)
        try:
            found = sim.compare(plants, question, settings, pairs, self.progress)
        except Interrupted as interruption:
            found = interruption.partial
            if not question.optional and any(len(answer.rows) < len({*question}) for answer in found.answers):
                raise
            self.partial = True
        except NotApplicable as refusal:
            if share == 1 or "budget" not in str(refusal):
                raise
            raise NotApplicable(f"{refusal} (these {len(plants)} variants had {share:.0%} of the budget)") from None
        self._runs.append(found.run)
        self._keep(found.notes)
        differences = {pair: _by_ask(rows) for pair, rows in found.differences.items()}
        return Evaluation([_by_ask(answer.rows) for answer in found.answers], differences, simulated=True)

    @property
    def run(self) -> Run:
        seconds = time.perf_counter() - self._began
        if not self._runs:
            return Run(seconds=seconds, partial=self.partial)
        replications, events = max(r.replications or 0 for r in self._runs), sum(r.events or 0 for r in self._runs)
        return Run(
            seed=self.settings.seed, replications=replications, events=events, seconds=seconds, partial=self.partial
        )

    @property
    def notes(self) -> list[str]:
        if self.given and not self._runs:
            unused = ", ".join(self.given)
            return [
                *self._notes,
                f"A solver applied, so {unused} had no effect. The method simulate forces a simulation.",
            ]
        return self._notes

    def _keep(self, notes: Iterable[str]) -> None:
        """Variants repeat a note with other numbers in it: keep the first of each wording."""
        for note in notes:
            if _wording(note) not in map(_wording, self._notes):
                self._notes.append(note)

    def _usable(self, row: Row) -> bool:
        error = Bounded.of(row).error
        return not math.isfinite(row.value) or error <= max(USABLE, self.tolerance or 0) * row.value + 1e-12


def _wording(note: str) -> str:
    return "".join(filter(str.isalpha, note))[:60]


def _by_ask(rows: Iterable[Row]) -> Rows:
    return {Ask(*row.key): row for row in rows}


def _less(first: Rows, second: Rows) -> Rows:
    return {
        ask: replace(a, value=a.value - b.value, low=a.low - b.high, high=a.high - b.low)
        for ask, a in first.items()
        if (b := second.get(ask))
    }
