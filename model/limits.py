"""Bounds on input, set well above real use, so that a mistake is refused before it exhausts the machine."""

from sojourn.model.errors import ModelError

FILE_BYTES = 2_000_000
FILE_COMMAS = 200_000  # the items of lists take the longest to parse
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


def too_deep(subject: str) -> ModelError:
    return ModelError(f"{subject} nested too deeply: the limit is {NESTING} levels")


def endless_instant(time: float) -> ModelError:
    return ModelError(
        f"more than {EVENTS_IN_AN_INSTANT:,} events happen at time {time:g}, so time would never pass: look for a "
        "cycle of zero-length stays, or of failed starts"
    )


def most_in_an_instant(units: int) -> int:
    return EVENTS_IN_AN_INSTANT + 20 * units


def check_effort(replications: object = None, workers: object = None, budget: object = None) -> None:
    at_most(replications, REPLICATIONS, "replications", "replications")
    at_most(workers, WORKERS, "workers", "workers")
    at_most(budget, EVENTS, "events", "budget")
