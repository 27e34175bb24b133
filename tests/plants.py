"""Small plants that tests of several methods share."""

from sojourn.model.description import Model


def unit(failure=0.001, repair=0.1, **keys):
    """A two-state component. A bare number is an exponential rate."""
    laws = {"failure": failure, "repair": repair}
    return {key: {"rate": law} if isinstance(law, int | float) else law for key, law in laws.items()} | keys


def single(failure=0.001, repair=0.1, **keys):
    return Model(components={"x": unit(failure, repair, **keys)})


def parallel(count, failure=0.001, repair=0.1, fitters=None, demand=1, **keys):
    """Identical units in parallel, with a crew if `fitters` is given."""
    crews = {"fitters": {"members": ["x"], "size": fitters}} if fitters else {}
    return Model(components={"x": unit(failure, repair, count=count)}, demand=demand, crews=crews, **keys)


def fixed(value):
    return {"dist": "fixed", "value": value}


def weibull(shape, **size):
    return {"dist": "weibull", "shape": shape, **size}


def gamma(shape, **size):
    return {"dist": "gamma", "shape": shape, **size}


def lognormal(mean, sd):
    return {"dist": "lognormal", "mean": mean, "sd": sd}


def move(source, target, time, **keys):
    return {
        "from": source,
        "to": target,
        "time": {"rate": time} if isinstance(time, int | float) else time,
        **keys,
    }


def scrapped():
    """A chain with two fates: scrapped (1 in 4), or up and down for ever."""
    moves = [
        move("new", "scrapped", 0.001),
        move("new", "up", 0.003),
        move("up", "down", 0.01),
        move("down", "up", 0.09),
    ]
    states = {"new": 1, "scrapped": 0, "up": 1, "down": 0}
    return Model(components={"x": {"states": states, "transitions": moves}})
