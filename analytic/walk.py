"""Each way out of a state: the clocks that can run out together, and where the rules then lead."""

from collections.abc import Iterator
from itertools import combinations, product

from sojourn.analytic.groups import Group
from sojourn.analytic.lumping import deputies, relabelled
from sojourn.analytic.rules import Rules
from sojourn.analytic.size import Cutoff
from sojourn.analytic.state import Outcome, Pace, State, Timer
from sojourn.analytic.timetable import Timetable
from sojourn.model.errors import NotApplicable

MOST_TIED = 14  # every subset of them is an edge


class Walk:
    """`ties` adds the ways in which exact times run out together."""

    def __init__(self, group: Group, cutoff: Cutoff | None, ties: bool) -> None:
        self.rules, self.cutoff, self.ties = Rules(group), cutoff, ties
        self.timetable = Timetable.of(self.rules)
        self.dated = self.timetable.coincidences()

    def start(self) -> list[Outcome]:
        return self.rules.start(self.timetable.at_the_start)

    def events(self, state: State, paces: dict[Timer, Pace]) -> Iterator[tuple[frozenset[Timer], float]]:
        """Each set of clocks that can run out together, with its rate if it is one exponential clock."""
        rules, stands_for = self.rules, deputies(self.rules, state)
        free = [timer for timer in paces if timer not in rules.schedules]
        exact = [timer for timer in free if rules.clocks[timer].law.atoms] if self.ties else []
        if len(exact) > MOST_TIED:
            raise NotApplicable(
                f"{len(exact)} exact times can run out together, which is beyond its limit of {MOST_TIED}"
            )
        for timer in free:
            rate, pace = rules.clocks[timer].law.constant_rate or 0, paces[timer]
            if copies := stands_for.get(timer[0], 1) if rate else 1:
                yield frozenset([timer]), copies * rate * pace.speed * pace.factor
        tied = [frozenset(some) for count in range(len(exact) + 1) for some in combinations(exact, count)]
        for some, date in product(tied, [frozenset[Timer](), *self.dated]):
            if date or len(some) > 1:
                yield some | date, 0.0

    def reached(self, outcome: Outcome) -> State:
        return relabelled(self.rules, outcome.state, outcome.kept) if self.rules.group.alike else outcome.state

    def short(self, state: State) -> bool:
        """Whether the walk ends here."""
        if self.cutoff is None:
            return False
        pairs = enumerate(zip(self.rules.graphs, state.modes, strict=True))
        given = [0 if unit in state.idle else graph.capacities[mode] for unit, (graph, mode) in pairs]
        return self.cutoff.structure.capacity(given) < self.cutoff.need
