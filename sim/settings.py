"""How a simulation is to be run."""

import numbers
import os
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sojourn.model.errors import ModelError, unknown
from sojourn.sim.cluster import Scheduler

ENGINES = ("auto", "simpy", "compiled")
DEFAULT_PRECISION = 0.01


@dataclass(frozen=True)
class Settings:
    """Run a number of `replications`, or until each 95% interval is within `precision` (0.01 if neither is given).

    `budget` is the most events to spend; the engine's default is about 30 seconds of work. Without a `seed` one
    is drawn and reported. `trace` is a CSV file for the state changes. Neither `workers` nor a `scheduler`, which is a
    Dask client or its address, changes the results.
    """

    engine: str = "auto"
    replications: int | None = None
    precision: float | None = None
    seed: int | None = None
    workers: int = 1
    trace: Path | None = None
    budget: int | None = None
    rare: bool | None = None  # sample rare events by importance: always, never, or where plain sampling sees too few
    budget_share: float = 1.0  # of the engine's default, where no `budget` is given
    in_full: bool = False  # only a `budget` that was given can cut the `replications` short
    scheduler: "Scheduler | None" = None

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise ModelError(unknown("engine", self.engine, ENGINES), "engine")
        for key, least in (("replications", 1), ("seed", 0), ("workers", 1), ("budget", 1)):
            value = getattr(self, key)
            if value is not None or key == "workers":
                object.__setattr__(self, key, _whole(value, least, key))
        if not (self.rare is None or isinstance(self.rare, bool)):
            raise ModelError(f"expected True, False or None, not {self.rare!r}", "rare")
        if self.scheduler is not None and self.workers > 1:
            raise ModelError("expected either workers or a scheduler, whose cluster has its own workers", "workers")
        if self.precision is not None:
            if self.replications is not None:
                raise ModelError("expected either replications or precision, not both", "precision")
            if not (isinstance(self.precision, numbers.Real) and 0 < self.precision < 1):
                raise ModelError(
                    f"expected a share between 0 and 1, such as 0.01 for 1%, not {self.precision!r}", "precision"
                )
        if self.trace is not None:
            if not isinstance(self.trace, str | os.PathLike) or Path(self.trace).is_dir():
                raise ModelError(f"expected the path of a file, not {str(self.trace)!r}", "trace")
            object.__setattr__(self, "trace", Path(self.trace))

    @property
    def aim(self) -> float:
        """The precision, given or not."""
        return self.precision or DEFAULT_PRECISION

    def some_seed(self) -> int:
        """The one given, or else a new one at each call."""
        return secrets.randbits(32) if self.seed is None else self.seed

    @property
    def capped(self) -> bool:
        """Whether a budget can stop the run. If not, the default one still limits each replication."""
        return not (self.in_full and self.replications and self.budget is None)


def _whole(value: Any, least: int, key: str) -> int:
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if whole and not isinstance(value, bool) and value >= least:
        return int(value)
    raise ModelError(f"expected a whole number of {least} or more, not {value!r}", key)
