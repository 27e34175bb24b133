"""What phases cannot honestly stand for.

A phase tells the law of the time that is left, and not the age. And a row of phases blurs an exact time. That is
harmless if the time begins at a random instant. But if it begins in step with another exact time, a date or the start,
every order blurs the tie or the jump into one half each way, so raising the order would not show the error.
"""

from collections.abc import Iterable, Iterator

from sojourn.analytic.groups import Group
from sojourn.analytic.phase_type.fits import fitted_parts
from sojourn.analytic.space import Space
from sojourn.analytic.state import Timer
from sojourn.model.distributions import Distribution
from sojourn.model.errors import NotApplicable

_NARROW = 0.15  # a law whose standard deviation is less than this share of its mean counts as an exact time
_START = "the start"


def require_plain_ages(group: Group) -> None:
    group.refuse_calendar("constant rates")
    for graph in dict.fromkeys(unit.graph for unit in group.units):
        if any(share for moves in graph.moves for move in moves.values() for _, share in move.resets):
            raise NotApplicable(f"a repair of {graph.name} keeps a share of its age, which a phase does not tell")


def require_plain_paces(space: Space) -> None:
    for paces in space.paces:
        for timer, pace in paces.items():
            if pace.factor != 1 and timer in space.rules.age_of:
                raise NotApplicable(
                    f"load sharing multiplies the hazard of {_names(space, [timer])}, which no change in the speed of "
                    "its phases does"
                )


def require_no_ties(space: Space, from_start: bool) -> None:
    """`from_start` says that the answer depends on the time since the start."""
    sharp = {timer for timer in space.rules.age_of if _is_sharp(space.rules.clocks[timer].law)}
    for begun, instant in _beginnings(space, sharp):
        if len(begun) > 1:
            raise NotApplicable(
                f"{_names(space, sorted(begun)[:2])} begin together and take exact or nearly exact times, and phases "
                "would blur which ends first"
            )
        if begun and instant and (from_start or instant != _START):
            raise NotApplicable(
                f"{_names(space, begun)} ends an exact or nearly exact time after {instant}, and phases would blur "
                "that jump"
            )


def require_no_corners(space: Space, from_start: bool) -> None:
    """At a finite time, a corner in a law that begins at the start or on a date is a corner or a jump in the answer."""
    cornered = {timer for timer in space.rules.age_of if space.rules.clocks[timer].law.breaks}
    for begun, instant in _beginnings(space, cornered):
        if begun and instant and (from_start or instant != _START):
            raise NotApplicable(
                f"the law of {_names(space, [min(begun)])} has a corner at an exact time after {instant}, and phases "
                "would blur it"
            )


def _beginnings(space: Space, timers: set[Timer]) -> Iterator[tuple[set[Timer], str]]:
    """Which of some clocks begin at the start, and on each edge, with the name of that instant if it is not random."""
    if timers:
        alive = [timers.intersection(timer for age in state.ages for timer in age) for state in space.states]
        yield from ((alive[state], _START) for state in space.start.nonzero()[0])
        for target, due, kept in zip(space.target, space.due, space.kept, strict=True):
            begun = alive[target].difference(timer for age, _ in kept for timer in age)
            yield begun, "a date" if due <= space.rules.schedules else ""


def _is_sharp(law: Distribution) -> bool:
    return any(part.atoms or part.variance < (_NARROW * part.mean) ** 2 for part in fitted_parts(law))


def _names(space: Space, timers: Iterable[Timer]) -> str:
    names = [space.rules.name(timer) for timer in timers]
    return f"two copies of {names[0]}" if names[1:] == names[:1] else " and ".join(names)
