"""Bounds on input, set well above real use, so that a mistake is refused before it exhausts the machine."""

from sojourn.model.errors import ModelError

FILE_BYTES = 5_000_000
NESTING = 50
UNITS = 20_000
STATES = 2_000  # of one component, as are the next two
TRANSITIONS = 20_000
CLOCKS = 1_000
TIME_POINTS = 100_000
DENSITY_POINTS = 10_000
NETWORK_LINKS = 5_000
NETWORK_NESTING = 200
NETWORK_SEARCH = 1_000_000  # minimal cuts times the links left after merging
NETWORK_CUTS = 20_000
EVENTS_IN_AN_INSTANT = 10_000
TABLE_BYTES = 500_000_000  # of a file, and of a workbook once unpacked
TABLE_CELLS = 50_000_000
TABLE_COLUMNS = 16_384
PROFILE_STEPS = 1_000_000
REPLICATIONS = 10**12
WORKERS = 4_096
EVENTS = 10**18


def at_most(count: object, limit: int, what: str, key: str = "") -> None:
    """Refuse a count beyond its limit. Whatever is not a number is left to the check of its type."""
    if isinstance(count, int | float) and count > limit:
        raise ModelError(f"is beyond the limit of {limit:,} {what}", key)


def check_effort(replications: object = None, workers: object = None, budget: object = None) -> None:
    at_most(replications, REPLICATIONS, "replications", "replications")
    at_most(workers, WORKERS, "workers", "workers")
    at_most(budget, EVENTS, "events", "budget")
