"""Small random models over every feature, as the keys of a model file."""

import random

import sojourn


def random_keys(seed):
    """Half of the models are exponential, so that the exact solvers meet every feature."""
    rng = random.Random(seed)
    general = rng.choice([0, 0, 0, 0.2, 0.4, 0.8])
    names = list("abc")[: rng.choice([1, 2, 2, 3] if general < 0.3 else [1, 1, 2])]
    parts = {name: (_graph if rng.random() < 0.3 else _two_state)(rng, general) for name in names}
    if len(names) < 3 and rng.random() < 0.4:
        parts["a"]["count"] = 2 if general or len(names) > 1 else 3
    keys = {"components": parts} | _connection(rng, names) | _dependencies(rng, parts, general)
    best = sojourn.Model(**keys).plant.demand.constant
    levels = [round(best * share, 2) for share in rng.sample([0.25, 0.5, 0.75, 1, 1], 3)]
    keys["demand"] = rng.choice(
        [*levels, {"values": levels, "weights": [0.5, 0.3, 0.2]}, {"values": levels, "step": rng.choice([2, 5])}]
    )
    if rng.random() < 0.3:
        keys["shortfall_cost"] = 2
    if rng.random() < 0.3:
        keys["start"] = rng.choice(["steady", {"a": rng.choice(list(parts["a"].get("states", ["up", "down"])))}])
    return keys


def random_model(seed):
    return sojourn.Model(name=f"random {seed}", **random_keys(seed))


def _law(rng, mean, general, calendar=False):
    if rng.random() >= general:
        return {"mean": mean}
    laws = [
        {"dist": "weibull", "shape": rng.choice([0.7, 1.5, 3]), "mean": mean},
        {"dist": "gamma", "shape": rng.choice([2, 2.5, 3]), "mean": mean},
        {"dist": "lognormal", "mean": mean, "sd": mean * rng.choice([0.5, 1])},
        {"dist": "normal", "mean": mean, "sd": mean / 2},
        {"dist": "hazard", "times": [0, mean], "rates": [0.5 / mean, 2 / mean]},
        {"dist": "mixture", "parts": [{"mean": mean / 2, "weight": 0.5}, {"mean": 1.5 * mean, "weight": 0.5}]},
        {"mean": mean / 2, "shift": mean / 2},
        {"dist": "fixed", "value": mean},
        {"dist": "uniform", "low": mean / 2, "high": 1.5 * mean},
        {"dist": "triangular", "low": 0, "mode": mean, "high": 2 * mean},
        {"dist": "empirical", "values": [0, mean, 2 * mean]},
    ]
    if calendar and rng.random() < 0.2:
        return rng.choice(laws[:7]) | {"age": "calendar"}
    return rng.choice(laws)


def _two_state(rng, general):
    part = {
        "capacity": rng.choice([1, 1, 2, 0.7]),
        "failure": _law(rng, rng.choice([6, 10, 20]), general, calendar=True),
    }
    if rng.random() < 0.9:
        part |= {"repair": _law(rng, rng.choice([2, 3, 5]), general), "repair_cost": rng.choice([0, 3])}
        if rng.random() < 0.15:
            part["inspection"] = {"every": 5, "first": rng.choice([0, 2, 5, 7])}
        if rng.random() < 0.2 and "age" not in part["failure"]:
            part["restoration"] = rng.choice([0.5, 0.8])
    if rng.random() < 0.2:
        duration = rng.choice([{"dist": "fixed", "value": 0}, _law(rng, 1, general), _law(rng, 2, general)])
        part |= {
            "maintenance": {"age" if rng.random() < general else "every": 10, "duration": duration},
            "maintenance_cost": 1,
        }
    return part


def _graph(rng, general):
    def move(source, target, mean, **keys):
        return {"from": source, "to": target, "time": _law(rng, mean, general), **keys}

    moves = [move("good", "worn", 8), move("worn", {"good": 0.7, "dead": 0.3}, 3, kind="repair")]
    moves += [move("dead", "good", 4)] if rng.random() < 0.9 else []
    part = {"states": {"good": 2, "worn": rng.choice([1, 0.5]), "dead": 0}, "transitions": moves}
    if rng.random() < 0.5:
        part["clocks"] = {"crack": _law(rng, 15, general)}
        moves += [{"from": state, "to": "dead", "clock": "crack"} for state in ("good", "worn")[: rng.choice([1, 2])]]
        moves[1]["resets"] = rng.choice([[], ["crack"]])
    else:
        moves.append(move("good", "dead", 20))
    return part


def _connection(rng, names):
    if len(names) > 1 and rng.random() < 0.2:
        ends = [("s", "m"), ("m", "t"), rng.choice([("s", "t"), ("s", "m"), ("t", "m")])]
        links = [
            {"from": a, "to": b, "component": name, "directed": rng.random() < 0.5}
            for (a, b), name in zip(ends, names + names[:1], strict=False)
        ]
        return {"network": {"source": "s", "sink": "t", "links": links}}

    def block(parts):
        operator = rng.choice(["series", "parallel", "parallel", "best", "k_of_n"])
        return f"{operator}({f'{rng.randint(1, len(parts))}, ' * (operator == 'k_of_n')}{', '.join(parts)})"

    if len(names) == 1 or rng.random() < 0.4:
        return {"structure": block(names)}
    return {"structure": block([block(names[:2]), *(names[2:] or names[:1])])}


def _dependencies(rng, parts, general):
    units = [f"{name}.{copy + 1}" for name, part in parts.items() for copy in range(part.get("count", 1))]

    def members():
        return rng.sample(units, rng.randint(min(2, len(units)), len(units)))

    keys = {}
    if len(units) > 1 and rng.random() < 0.4:
        order = rng.choice(["fifo", "priority", "preemptive"])
        keys["crews"] = {"crew": {"members": members(), "size": rng.choice([1, 1, 2]), "order": order}}
    if len(units) > 1 and rng.random() < 0.3:
        group = members()
        options = {"idle_speed": rng.choice([0, 0.5, 1]), "start_failure": rng.choice([0, 0.2])}
        keys["standby"] = [{"members": group, "active": rng.randint(1, len(group) - 1), **options}]
    if len(units) > 1 and rng.random() < 0.3:
        keys["load_sharing"] = [
            {"members": members(), "exponent": rng.choice([1, 2]), "effect": rng.choice(["hazard", "age"])}
        ]
    if rng.random() < 0.2:
        keys["common_cause"] = [{"members": members(), "time": _law(rng, 25, general / 2)}]
    return keys
