"""When a demand profile moves on, and which of its values is in force."""

import math

import numpy as np

from sojourn.model.arrays import Floats, Ints
from sojourn.model.errors import NotApplicable
from sojourn.model.plant import TIE, Load

MOST_STEPS = 5_000_000


def steps_at(load: Load, times: Floats) -> Ints:
    if load.step is None:
        return np.zeros(len(times), dtype=np.int64)
    return np.floor(times / load.step * (1 + TIE)).astype(np.int64) % len(load.values)


def load_steps(load: Load, horizon: float) -> Floats:
    """The times in (0, horizon] at which a profile moves on."""
    if load.step is None:
        return np.empty(0)
    count = math.floor(horizon / load.step * (1 + TIE))
    if count > MOST_STEPS:
        raise NotApplicable(f"the demand steps {count:,} times in that span, and the limit is {MOST_STEPS:,}")
    return load.step * np.arange(1.0, count + 1)


def merged(*times: Floats | list[float]) -> Floats:
    """All the times in order, with those of one instant as its latest."""
    every = np.unique(np.concatenate([np.asarray(some, dtype=float) for some in times]))
    return every[np.append(every[1:] > every[:-1] * (1 + TIE), True)] if len(every) else every
