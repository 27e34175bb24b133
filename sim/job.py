"""The job whose blocks of replications are run here, by worker processes or on a cluster."""

from dataclasses import dataclass

from sojourn.model.plant import Plant
from sojourn.sim.engine import Engine, Plan
from sojourn.sim.outcomes import outcomes, summed
from sojourn.sim.tally import Key, Tally
from sojourn.sim.trace import Trace


@dataclass(frozen=True)
class Job:
    """All that a block's result depends on, but for its number and size."""

    engine: Engine
    plant: Plant
    plan: Plan
    long_run: bool
    seed: int
    keys: tuple[Key, ...] = ()

    def run(self, block: int, size: int, trace: Trace | None = None) -> Tally:
        records = self.engine.run(self.plant, self.plan, self.seed, block, size, trace)
        return summed(
            self.plant, self.plan, records, outcomes(self.plant, self.plan, self.keys, records, self.long_run)
        )
