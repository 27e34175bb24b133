"""The compiled engine. It holds nothing, so it is cheap to send to a worker. Numba is imported on first use."""

from functools import lru_cache

from sojourn.model import limits
from sojourn.model.plant import Plant
from sojourn.sim.compiled import world
from sojourn.sim.compiled.wiring import free_units
from sojourn.sim.engine import Overrun, Plan, Records, stream
from sojourn.sim.trace import Trace

FEWEST_FED_EVENTS = 3
"""Feeds pay if a unit has about this many events in a replication."""


def prepare() -> None:
    """Compile the kernels, or load them from the cache. Call it before forking, so that workers inherit them."""
    from sojourn.sim.compiled.entry import entry

    entry()


class CompiledEngine:
    name = "compiled"
    block_work = 1_500_000

    def default_budget(self, plant: Plant) -> int:
        if _feed_rate(plant)[0] == len(plant.units) and plant.demand.constant is not None:
            return 1_000_000_000
        return 200_000_000 if plant.load_sharing or plant.demand.step else 300_000_000

    def run(self, plant: Plant, plan: Plan, seed: int, block: int, size: int, trace: Trace | None = None) -> Records:
        from sojourn.sim.compiled.block import Block, Room

        room = Room(not trace and _feeding(plant, plan), 2**16 if trace else 0, 16)
        while True:
            played = Block(plant, plan, stream(seed, plan.phase, block), size, room)
            status = played.play()
            if status == world.WINDOW_FULL:
                room = room._replace(feeding=False)
            elif status == world.LOG_FULL:
                room = room._replace(log=4 * room.log)
            elif status == world.LEVELS_FULL:
                room = room._replace(levels=4 * room.levels)
            else:
                break
        now = float(played.run["now"])
        if status == world.ENDLESS:
            raise limits.endless_instant(now)
        if trace:
            played.write(trace)
        if status == world.OVERRUN:
            raise Overrun(now, played.unit_states(), played.events, played.work)
        return played.records()


@lru_cache(64)
def _feed_rate(plant: Plant) -> tuple[int, float]:
    """How many units a feed may hold, and their mean rate of events."""
    free = free_units(plant)
    return len(free), sum(free.values()) / max(len(free), 1)


def _feeding(plant: Plant, plan: Plan) -> bool:
    """A feed knows only its capacity, so a plan that follows single units has none."""
    length = plan.times[-1] + (plan.warm_up.length if plan.warm_up else 0.0)
    return not (plan.states or plan.occupancy) and _feed_rate(plant)[1] * length >= FEWEST_FED_EVENTS
