"""The rows and the notes of one plant's answer, as the phases fill them in."""

import math
from collections import defaultdict

from sojourn.model.plant import Plant
from sojourn.model.question import Ask, Question
from sojourn.model.results import Answer, Row, Run
from sojourn.sim.estimates import Estimate
from sojourn.sim.readings import Reading


class Sheet:
    def __init__(self, plant: Plant, method: str) -> None:
        self.plant, self.method = plant, method
        self.rows: defaultdict[Ask, list[Row]] = defaultdict(list)
        self.estimates: dict[Ask, Estimate] = {}  # of the measures that have one row
        self.notes: list[str] = []

    def add(self, readings: list[Reading]) -> None:
        for ask, of, estimate, _ in readings:
            if estimate is None:
                continue
            self.rows[ask].append(estimate.row(ask._replace(of=of), self.plant.demand.constant, self.method))
            if of is None:
                self.estimates[ask] = estimate
            if estimate.value == math.inf and ask.measure == "mttf":
                self.notes.append("The MTTF is infinite: the plant can reach states from which it never falls short.")

    def answer(self, question: Question, run: Run) -> Answer:
        return Answer(tuple(row for ask in question for row in self.rows[ask]), run, tuple(dict.fromkeys(self.notes)))
