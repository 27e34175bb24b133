"""A simulated log of the bundled engine, to try `sojourn fit series` on. It is built when asked for, always alike."""

import math
import random
from datetime import datetime, timedelta

from sojourn.model.components import StateGraph
from sojourn.model.description import Model
from sojourn.model.laws import law_of

TITLE = "Simulated 5-year log of the 288 kW engine (no field data)"
_FIRST, _LAST = datetime(2020, 1, 1), datetime(2025, 1, 1)
_STEP = timedelta(minutes=15)
_NOISE = 2.5  # kW either way, while the engine runs
_SEED = 1


def log_text(model: Model) -> str:
    """CSV under a title line. Only `random()` is drawn on, as Python keeps its stream from version to version."""
    engine, draw = model.components["engine"], random.Random(_SEED).random
    assert isinstance(engine, StateGraph)
    exits: dict[str, dict[str, float]] = {state: {} for state in engine.states}
    for move in engine.transitions:
        assert move.time is not None
        exits[move.from_][str(move.to)] = law_of(move.time).distribution(model.time_unit).mean

    def next_move(state: str) -> tuple[timedelta, str]:
        return min((timedelta(hours=-mean * math.log(1 - draw())), to) for to, mean in exits[state].items())

    lines, state, entered, now = [TITLE, "time,output (kW)"], "full", _FIRST, _FIRST
    while now < _LAST:
        stay, following = next_move(state)
        level, left = engine.states[state], min(entered + stay, _LAST)
        while now < left:
            lines.append(f"{now.isoformat(' ', 'minutes')},{level and level + _NOISE * (draw() - draw()):.1f}")
            now += _STEP
        state, entered = following, left
    return "\n".join(lines) + "\n"
