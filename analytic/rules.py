"""Which clocks run in a state of a group, and what follows when some run out: docs/rules.md, for the solvers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice, product
from math import prod
from typing import TypeVar

from sojourn.analytic.groups import Group
from sojourn.analytic.state import Age, Kept, Outcome, Pace, State, Timer
from sojourn.model import limits
from sojourn.model.errors import ModelError, NotApplicable
from sojourn.model.plant import Move, RepairCrew, StandbyGroup

T = TypeVar("T")

MOST_BRANCHES = 2048  # a component may have nearly as many states to branch to
_FULL = Pace(1.0, 1.0)


@dataclass
class _Draft:
    """A state in the middle of an instant."""

    modes: list[int]
    idle: set[int]
    ages: set[Age]
    overdue: set[Timer]
    kept: dict[Age, float]
    chance: float = 1.0
    cost: float = 0.0
    moved: set[int] = field(default_factory=set)

    def branch(self, chance: float) -> "_Draft":
        parts = self.modes[:], set(self.idle), set(self.ages), set(self.overdue), dict(self.kept)
        return _Draft(*parts, self.chance * chance, self.cost, set(self.moved))


class Rules:
    def __init__(self, group: Group) -> None:
        self.group = group
        self.graphs = [unit.graph for unit in group.units]
        self.clocks = {(u, c): clock for u, graph in enumerate(self.graphs) for c, clock in enumerate(graph.clocks)}
        self.shocks = {(len(self.graphs) + i, 0): shock for i, shock in enumerate(group.shocks)}
        self.clocks |= {timer: shock.clock for timer, shock in self.shocks.items()}
        self.schedules = frozenset(timer for timer, clock in self.clocks.items() if clock.first is not None)
        self.age_of = self._share_ages()
        self._at_once = {t: p for t in self.age_of for value, p in self.clocks[t].law.atoms[:1] if value == 0}

    def _share_ages(self) -> dict[Timer, Age]:
        crewed = {unit for crew in self.group.crews for unit in crew.members}
        paced = {unit for group in self.group.standby for unit in group.members}
        paced |= {unit for group in self.group.load_sharing if group.effect == "age" for unit in group.members}
        alike: defaultdict[object, list[Timer]] = defaultdict(list)
        for (unit, index), clock in self.clocks.items():
            if clock.law.constant_rate is not None or clock.calendar or clock.first is not None:
                continue
            history: object = None
            if unit < len(self.graphs):
                graph = self.graphs[unit]
                every_move = (*(move for moves in graph.moves for move in moves.values()), *graph.knocks)
                history = tuple(index in m for m in graph.moves), tuple(dict(m.resets).get(index) for m in every_move)
            pace = (clock.ages_with_use and unit in paced), (clock.kind == "repair" and unit in crewed)
            alike[unit, history, pace].append((unit, index))
        return {timer: tuple(timers) for timers in alike.values() for timer in timers}

    def name(self, timer: Timer) -> str:
        """The clock, in words that tell a user which it is."""
        name = self.clocks[timer].name
        return name if timer in self.shocks else f"{name!r} of {self.graphs[timer[0]].name}"

    def running(self, state: State) -> dict[Timer, Pace]:
        """The clocks that run, with their paces. A schedule runs if it would strike."""
        speed, factor = [1.0] * len(self.graphs), [1.0] * len(self.graphs)
        for shared in self.group.load_sharing:
            busy = [unit for unit in shared.members if unit not in state.idle]
            giving = sum(self.graphs[unit].capacities[state.modes[unit]] > 0 for unit in busy)
            for unit in busy if giving else ():
                (speed if shared.effect == "age" else factor)[unit] *= (len(shared.members) / giving) ** shared.exponent
        for standby in self.group.standby:
            for unit in state.idle.intersection(standby.members):
                speed[unit] *= standby.idle_speed
        waiting = {u for crew, queue in zip(self.group.crews, state.queues, strict=True) for u in queue[crew.size :]}
        paces = {}
        for unit, (graph, mode) in enumerate(zip(self.graphs, state.modes, strict=True)):
            for index in graph.moves[mode]:
                clock = graph.clocks[index]
                if clock.ages_with_use:
                    if speed[unit]:
                        paces[unit, index] = Pace(speed[unit], 1.0 if clock.wears else factor[unit])
                elif clock.kind != "repair" or unit not in waiting:
                    paces[unit, index] = _FULL
        return paces | dict.fromkeys(self.shocks, _FULL)

    def start(self, due: frozenset[Timer]) -> list[Outcome]:
        """The states after time 0, at which the schedules in `due` strike."""
        modes = tuple(unit.initial for unit in self.group.units)
        idle: set[int] = set()
        for standby in self.group.standby:
            able = [unit for unit in standby.members if self.graphs[unit].capacities[modes[unit]]]
            idle |= set(standby.members) - set(able[: standby.active])
        queues = tuple(self._queue(crew, (), modes, set(crew.members)) for crew in self.group.crews)
        return self._play_out({(State(modes, frozenset(idle), queues, overdue=due), ()): (1.0, 0.0)})

    def fire(self, state: State, due: frozenset[Timer]) -> list[Outcome]:
        """The states after an instant at which the clocks in `due` run out."""
        if not self.age_of and not self.schedules:
            return [Outcome(after, (), chance, cost) for after, _, chance, cost in self._round(state, (), due)]
        kept = tuple((age, 1.0) for age in sorted(state.ages))
        return self._play_out({(state._replace(overdue=state.overdue | due), kept): (1.0, 0.0)})

    def _play_out(self, open_: dict[tuple[State, Kept], tuple[float, float]]) -> list[Outcome]:
        """Play rounds until nothing is due. `open_` maps to a probability, and that times the cost so far."""
        done: dict[tuple[State, Kept], tuple[float, float]] = {}
        for played in range(limits.EVENTS_IN_AN_INSTANT):
            if not open_ or (played > 100 and sum(chance for chance, _ in open_.values()) < 1e-30):
                return [Outcome(*key, chance, paid / chance) for key, (chance, paid) in done.items() if chance]
            playing, open_ = _few(open_.items()), {}
            for (before, kept), (chance, paid) in playing:
                paces = self.running(before)
                for state, share in self._begin_ages(before, paces):
                    if due := state.overdue.intersection(paces):
                        for after, left, odds, cost in self._round(state, kept, due):
                            _add(open_, (after, left), chance * share * odds, (paid + chance * cost) * share * odds)
                    else:
                        _add(done, self._at_rest(state, kept, paces), chance * share, paid * share)
        raise ModelError("the model cycles through stays of zero length, so time would never pass")

    def _begin_ages(self, state: State, paces: dict[Timer, Pace]) -> Iterator[tuple[State, float]]:
        """Branch on which of the clocks that start now take no time at all."""
        fresh = [t for t in self._at_once if t in paces and self.age_of[t] not in state.ages and t not in state.overdue]
        chances = [1 - (1 - self._at_once[timer]) ** paces[timer].factor for timer in fresh]
        ages = state.ages.union(self.age_of[timer] for timer in fresh)
        for picks in _few(product(*([(True, p), (False, 1 - p)][: 1 + (p < 1)] for p in chances))):
            at_once = (timer for timer, (picked, _) in zip(fresh, picks, strict=True) if picked)
            yield state._replace(ages=ages, overdue=state.overdue.union(at_once)), prod(p for _, p in picks)

    def _at_rest(self, state: State, kept: Kept, paces: dict[Timer, Pace]) -> tuple[State, Kept]:
        overdue = state.overdue - self.schedules
        spent = {self.age_of[timer] for timer in overdue}
        ages = state.ages.union(self.age_of[timer] for timer in paces if timer in self.age_of) - spent
        return state._replace(ages=ages, overdue=overdue), tuple(item for item in kept if item[0] in ages)

    def _round(self, state: State, kept: Kept, due: frozenset[Timer]) -> Iterator[Outcome]:
        drafts = [_Draft(list(state.modes), set(state.idle), set(state.ages), set(state.overdue | due), dict(kept))]
        for unit in sorted({unit for unit, _ in due}):
            if unit < len(self.graphs):
                for index in self.graphs[unit].moves[state.modes[unit]]:
                    if (unit, index) in due:
                        drafts = _few(after for draft in drafts for after in self._strike(draft, unit, index))
            else:
                drafts = [self._shock(draft, (unit, 0)) for draft in drafts]
        for standby in self.group.standby:
            drafts = _few(after for draft in drafts for after in self._switch(draft, standby))
        for draft in drafts:
            modes = tuple(draft.modes)
            crews = zip(self.group.crews, state.queues, strict=True)
            queues = tuple(self._queue(crew, queue, modes, draft.moved) for crew, queue in crews)
            after = State(modes, frozenset(draft.idle), queues, frozenset(draft.ages), frozenset(draft.overdue))
            yield Outcome(after, tuple(draft.kept.items()), draft.chance, draft.cost)

    def _strike(self, draft: _Draft, unit: int, index: int) -> list[_Draft]:
        move = self.graphs[unit].moves[draft.modes[unit]].get(index)
        if move is None or (unit, index) not in draft.overdue:
            return [draft]
        draft.overdue.remove((unit, index))
        if len(move.targets) == 1:
            return [self._move(draft, unit, move, move.targets[0][0])]
        return [self._move(draft.branch(chance), unit, move, target) for target, chance in move.targets]

    def _move(self, draft: _Draft, unit: int, move: Move, target: int) -> _Draft:
        draft.modes[unit] = target
        draft.cost += self.graphs[unit].entry_costs[target]
        draft.moved.add(unit)
        for age, share in {self.age_of.get((unit, index)): share for index, share in move.resets}.items():
            if age is not None:
                self._reset(draft, age, share)
        return draft

    @staticmethod
    def _reset(draft: _Draft, age: Age, share: float) -> None:
        draft.overdue.difference_update(age)
        if share and age in draft.kept:
            draft.kept[age] *= share
        else:
            draft.ages.discard(age)
            draft.kept.pop(age, None)

    def _knock(self, draft: _Draft, unit: int) -> _Draft:
        move = self.graphs[unit].knocks[draft.modes[unit]]
        return self._move(draft, unit, move, move.targets[0][0])

    def _shock(self, draft: _Draft, timer: Timer) -> _Draft:
        draft.overdue.remove(timer)
        self._reset(draft, (timer,), 0.0)
        for unit in self.shocks[timer].members:
            if self._able(draft, unit):
                self._knock(draft, unit)
        return draft

    def _able(self, draft: _Draft, unit: int) -> bool:
        return self.graphs[unit].capacities[draft.modes[unit]] > 0

    def _switch(self, first: _Draft, standby: StandbyGroup) -> Iterator[_Draft]:
        """Stop the standby members that have no capacity, and start others. A failed start is a draft of its own."""
        pending = [(first, 0)]
        while pending:
            draft, tried = pending.pop()
            draft.idle.update(unit for unit in standby.members if not self._able(draft, unit))
            wanted = standby.active - sum(unit not in draft.idle for unit in standby.members)
            for position, unit in enumerate(standby.members[tried:], tried):
                if wanted and draft.chance and unit in draft.idle and self._able(draft, unit):
                    if standby.start_failure:
                        pending.append((self._knock(draft.branch(standby.start_failure), unit), position + 1))
                        draft.chance *= 1 - standby.start_failure
                    draft.idle.remove(unit)
                    wanted -= 1
            if draft.chance:
                yield draft

    def _queue(
        self, crew: RepairCrew, queue: tuple[int, ...], modes: tuple[int, ...], moved: set[int]
    ) -> tuple[int, ...]:
        """A crew's queue after some units have moved. Those in repair stand in order of number."""
        needy = {unit for unit in moved if self.graphs[unit].needs_fitter[modes[unit]]}
        served = [unit for unit in queue[: crew.size] if unit not in moved or unit in needy]
        waiting = [unit for unit in queue[crew.size :] if unit not in moved or unit in needy]
        waiting += sorted(needy.intersection(crew.members).difference(queue))
        if crew.order == "preemptive":
            served, waiting = [], served + waiting
        if crew.order != "fifo":
            waiting.sort(key=crew.members.index)
        line = served + waiting
        return (*sorted(line[: crew.size]), *line[crew.size :])


def _few(branches: Iterable[T]) -> list[T]:
    listed = list(islice(branches, MOST_BRANCHES + 1))
    if len(listed) > MOST_BRANCHES:
        raise NotApplicable(f"one instant can turn out in more ways than its limit of {MOST_BRANCHES:,}")
    return listed


def _add(
    table: dict[tuple[State, Kept], tuple[float, float]], key: tuple[State, Kept], chance: float, paid: float
) -> None:
    before = table.get(key, (0.0, 0.0))
    table[key] = before[0] + chance, before[1] + paid
