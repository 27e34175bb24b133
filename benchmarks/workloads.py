"""The plants that are timed, and what is known of them."""

import sojourn

# W1: five parallel pairs in series, with Weibull lives and lognormal repairs.
PAIRS, SHAPE, SCALE, MU, SIGMA, HORIZON = 5, 1.5, 1000.0, 2.0, 0.8, 87_600.0
W1_AVAILABILITY = 0.99938171

# Twenty unlike units with one pre-emptive crew: the chance that at most one is down, at 100 h and in the long run.
CHAIN_UNITS, CHAIN_TIME = 20, 100
CHAIN_VALUES = (0.4108590806355, 0.4039622321)


def w1(pairs: int = PAIRS, crew: bool = False) -> sojourn.Model:
    unit = {
        "count": 2,
        "failure": {"dist": "weibull", "shape": SHAPE, "scale": SCALE},
        "repair": {"dist": "lognormal", "mu": MU, "sigma": SIGMA},
    }
    names = [f"pair{number}" for number in range(pairs)]
    return sojourn.Model(
        components=dict.fromkeys(names, unit),
        structure=f"series({', '.join(f'parallel({name})' for name in names)})",
        demand=1,
        crews={"fitters": {"members": names, "size": 1}} if crew else {},
    )


def chain_rates() -> list[tuple[float, float]]:
    return [(i / 1000, (10 + i) / 100) for i in range(1, CHAIN_UNITS + 1)]


def chain() -> sojourn.Model:
    units = {f"u{i}": _unit(*rates) for i, rates in enumerate(chain_rates())}
    crew = {"members": list(units), "size": 1, "order": "preemptive"}
    structure = f"parallel({', '.join(units)})"
    return sojourn.Model(components=units, structure=structure, demand=CHAIN_UNITS - 1, crews={"fitter": crew})


def identical(count: int, fitters: int, failure: float, repair: float, demand: int) -> sojourn.Model:
    crew = {"members": ["unit"], "size": fitters}
    units = {"unit": _unit(failure, repair, count=count)}
    return sojourn.Model(components=units, demand=demand, crews={"fitters": crew})


def identical_unavailability(count: int, fitters: int, failure: float, repair: float, demand: int) -> float:
    """From the birth-and-death chain of the number down."""
    weights = [1.0]
    for down in range(count):
        weights.append(weights[-1] * (count - down) * failure / (min(down + 1, fitters) * repair))
    return sum(weights[count - demand + 1 :]) / sum(weights)


def fleet_units() -> list[tuple[float, float, int]]:
    """The failure rate, repair rate and capacity of 1000 unlike units."""
    return [(0.001 + i * 1e-6, 0.02 + i % 7 / 500, 10 + i * 37 % 91) for i in range(1000)]


def fleet(demand: int) -> sojourn.Model:
    units = {f"u{i}": _unit(failure, repair, capacity=size) for i, (failure, repair, size) in enumerate(fleet_units())}
    return sojourn.Model(components=units, structure=f"parallel({', '.join(units)})", demand=demand)


def _unit(failure: float, repair: float, **keys: int) -> dict[str, object]:
    return {"failure": {"rate": failure}, "repair": {"rate": repair}, **keys}
