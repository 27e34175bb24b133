"""Elasticities, (x / f) df/dx, by central differences.

With D(h) = (f(x + hx) - f(x - hx)) / 2h, the error of D(h) is about (D(2h) - D(h)) / 3. A solver's value is corrected
by that much, which still counts as its error, with the solver's own errors and any kink at x. A simulation needs a
wider step to see a change; its paired interval is widened by the same estimate.
"""

import math
from collections.abc import Sequence

from sojourn.decisions.bounded import UNDEFINED, Bounded
from sojourn.decisions.evaluation import Evaluation, Evaluator
from sojourn.decisions.parameters import Parameter
from sojourn.model.plant import Plant
from sojourn.model.question import Ask, Question

SOLVED_STEP, SIMULATED_STEP = 0.01, 0.1
_STEPS = (1, -1, 2, -2)


def elasticities(
    plant: Plant, parameters: Sequence[Parameter], ask: Ask, evaluator: Evaluator, share: float
) -> list[tuple[Bounded, str, bool]]:
    """Each parameter's elasticity, with the method that gave it and whether that was simulation."""
    if not parameters:
        return []

    def plants(step: float) -> list[Plant]:
        return [plant, *(p.scaled(1 + n * step) for p in parameters if p.scaled for n in _STEPS)]

    firsts = range(1, 1 + len(_STEPS) * len(parameters), len(_STEPS))
    pairs = [(first + n, first + n + 1) for first in firsts for n in (0, 2)]
    question = Question((ask,))
    found = evaluator.solved(plants(SOLVED_STEP), question, pairs)
    found = found or evaluator.simulated(plants(SIMULATED_STEP), question, pairs, share)
    centre = Bounded.of(found.values[0][ask])
    return [(_slope(found, first, ask).over(centre), found.method(first), found.simulated) for first in firsts]


def _slope(found: Evaluation, first: int, ask: Ask) -> Bounded:
    """x df/dx."""
    near, far = (found.differences[first + n, first + n + 1].get(ask) for n in (0, 2))
    if near is None or far is None or not math.isfinite(near.value + far.value):
        return UNDEFINED
    step = SIMULATED_STEP if found.simulated else SOLVED_STEP
    slope = near.value / (2 * step)
    bend = (far.value / (4 * step) - slope) / 3
    if found.simulated:
        return Bounded(slope, near.low / (2 * step) - abs(bend), near.high / (2 * step) + abs(bend))
    centre, up, down, far_up, far_down = (found.values[i][ask].value for i in (0, *range(first, first + 4)))
    kink = abs(4 * (up + down) - (far_up + far_down) - 6 * centre) / (4 * step)  # half the jump in the slope
    noise = (8 * Bounded.of(near).error + Bounded.of(far).error) / (12 * step)
    error = abs(bend) + kink + noise
    return Bounded(slope - bend, slope - bend - error, slope - bend + error)
