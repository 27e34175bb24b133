"""A case is one model and one question, put to every method that applies."""

import hashlib
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from sojourn import analytic, sim
from sojourn.analytic.groups import independent_sets
from sojourn.analytic.methods import parts
from sojourn.model.description import Model
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import Plant
from sojourn.model.question import Ask, Question
from sojourn.model.results import Answer, Row, Run

Pair: TypeAlias = tuple[Row, Row | None]


@dataclass(frozen=True)
class Case:
    """The compiled engine answers `simulated`, and the solvers that and `solved`.

    The SimPy engine answers `by_simpy` too, and importance sampling `rare`, or with None whatever the simulator finds
    too rare. `without` names solvers that apply but are not worth their time here.
    """

    name: str
    model: Model
    solved: Question
    simulated: Question = field(default=Question(()))
    without: tuple[str, ...] = ()
    tolerance: float | None = None
    by_simpy: Question = field(default=Question(()))
    rare: Question | None = field(default=Question(()))


@dataclass
class Evidence:
    """The rows of every method, by what they answer."""

    rows: dict[Ask, list[Row]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)

    def add(self, answer: Answer) -> None:
        self.runs.append(answer.run)
        for row in answer.rows:
            rivals = self.rows.setdefault(Ask(*row.key), [])
            if all(rival.method != row.method for rival in rivals):
                rivals.append(row)

    def joined(self, other: "Evidence") -> "Evidence":
        rows = {ask: self.rows.get(ask, []) + other.rows.get(ask, []) for ask in self.rows | other.rows}
        return Evidence(rows, self.remarks + other.remarks, self.runs + other.runs)

    def pairs(self) -> Iterator[Pair]:
        """Each row with the most accurate other one, or with None where it stands alone; and the engines' rows."""
        for rows in self.rows.values():
            best, sampled = most_accurate(rows), [row for row in rows if row.sampling]
            yield from ((row, best) for row in rows if row is not best) if len(rows) > 1 else [(best, None)]
            if len(sampled) == 2 and best.sampling is None:
                yield sampled[0], sampled[1]


def most_accurate(rows: list[Row]) -> Row:
    """The first of those as accurate as each other. A simulation counts only where no solver is within 2%."""
    solved = [row for row in rows if row.sampling is None]
    if any(not row.high - row.low > 0.04 * row.value for row in solved):
        rows = solved
    widths = [row.high - row.low if math.isfinite(row.value) else 0.0 for row in rows]
    return next(row for row, width in zip(rows, widths, strict=True) if width <= 2 * min(widths))


def solve_case(case: Case) -> Evidence:
    evidence, plant = Evidence(), case.model.plant
    whole_measures = {ask[:2] for ask in case.solved if ask.of is None}
    sampled = [*case.simulated, *case.by_simpy, *(case.rare or ())]
    asks = dict.fromkeys([*case.solved, *(ask for ask in sampled if ask[:2] not in whole_measures)])
    methods = [method for method in analytic.METHODS[1:] if method not in (*case.without, *_echoes(plant))]
    for part in parts(Question(tuple(ask for ask in asks if not ask.kind.simulated_only))):
        for method in methods:
            for piece in _pieces(part):
                with suppress(NotApplicable):
                    evidence.add(analytic.solve(plant, piece, method, case.tolerance, advise=False))
                    break
    return evidence


def simulate_case(case: Case, settings: sim.Settings) -> Evidence:
    evidence, plain = Evidence(), None if case.rare is None else False
    ways = [
        (Question(tuple(dict.fromkeys([*case.simulated, *case.by_simpy]))), "compiled", plain),
        (case.by_simpy, "simpy", plain),
        (case.rare or Question(()), "auto", True),
    ]
    for question, engine, rare in ways:
        for number, part in enumerate(_apart(question)):
            own = replace(reseeded(settings, engine, number), engine=engine, rare=rare)
            try:
                evidence.add(simulate(case.model.plant, part, own))
            except NotApplicable as refusal:
                evidence.remarks.append(f"Not simulated ({', '.join(part.measures)}): {refusal}.")
    return evidence


def simulate(plant: Plant, question: Question, settings: sim.Settings) -> Answer:
    """A whole run: Ctrl-C ends a validation, and leaves no verdict on half of the evidence."""
    answer = sim.simulate(plant, question, settings)
    if answer.run.partial:
        raise KeyboardInterrupt
    return answer


def _echoes(plant: Plant) -> tuple[str, ...]:
    """The methods that would only run another's code again on this plant, and so could not disagree with it."""
    if all(clock.law.constant_rate or clock.first is not None or not clock.law.mean for clock in plant.clocks):
        return ("phase-type",)
    return ("ugf",) if len(independent_sets(plant)) == 1 else ()


def reseeded(settings: sim.Settings, *labels: object) -> sim.Settings:
    """Settings with a stream of their own, which does not depend on what else is validated."""
    digest = hashlib.sha256(repr((settings.seed, *labels)).encode()).digest()
    return replace(settings, seed=int.from_bytes(digest[:6]))


def _pieces(part: Question) -> list[Question]:
    """The part, and then what is left of it for a method that cannot count shortfalls."""
    plain = part.where(lambda ask: not ask.kind.crossing)
    return [part, plain] if plain and plain != part else [part]


def _apart(question: Question) -> list[Question]:
    """Finite times, the long run and the MTTF, so that one that cannot be simulated does not stop the others."""
    finite = question.where(lambda ask: math.isfinite(ask.time))
    steady = question.where(lambda ask: math.isinf(ask.time) and ask.measure != "mttf")
    return [part for part in (finite, steady, question.where(lambda ask: ask.measure == "mttf")) if part]
