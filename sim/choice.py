"""Which engine runs a simulation."""

from collections.abc import Sequence

from sojourn.model.plant import Plant
from sojourn.model.progress import Progress
from sojourn.model.question import Question
from sojourn.sim.engine import Engine
from sojourn.sim.settings import Settings
from sojourn.sim.simpy_engine import SimPyEngine


def choose_engine(plants: Sequence[Plant], question: Question, settings: Settings, progress: Progress) -> Engine:
    """The engine, ready to run."""
    return SimPyEngine()
