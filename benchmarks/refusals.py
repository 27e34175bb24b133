"""The rows that time a refusal: input past a limit, from the start of a fresh process to its message."""

import io
import os
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stderr
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import tomli_w

from benchmarks.measuring import Effort, Line, apart, timed
from sojourn import cli
from sojourn.model import limits

SECONDS, MEGABYTES = 2, 500
UNIT = {"failure": {"mean": 100}, "repair": {"mean": 5}}
LOGNORMAL = {"dist": "lognormal", "mean": 5, "sd": 5}


class Case(NamedTuple):
    """The text of m.toml, and of t.csv, and words that the refusal must hold."""

    model: str
    options: str = ""
    table: str = ""
    words: str = "limit"
    command: str = "solve"


def _one(component: dict[str, Any] = UNIT, **keys: Any) -> str:
    return tomli_w.dumps({"components": {"a": component}} | keys)


def _unlike(count: int, repair: Any = UNIT["repair"], order: str = "", active: int = 0, **keys: Any) -> str:
    components = {f"u{i}": {"failure": {"mean": 100 + i}, "repair": repair} for i in range(count)}
    keys |= {"crews": {"c": {"members": list(components), "order": order}}} if order else {}
    keys |= {"standby": [{"members": list(components), "active": active}]} if active else {}
    return tomli_w.dumps({"components": components, "structure": f"parallel({', '.join(components)})"} | keys)


def _ring(size: int, law: dict[str, Any]) -> dict[str, Any]:
    moves = [{"from": f"s{i}", "to": f"s{(i + 1) % size}", "time": law} for i in range(size)]
    return {"states": {f"s{i}": i for i in range(size)}, "transitions": moves}


def _files() -> Iterator[Case]:
    yield Case("# filler\n" * 10**7)
    yield Case(_one(demand={"values": [1] * (limits.FILE_COMMAS + 2), "step": 1}))
    yield Case(_one(structure="series(" * 10**5 + "a" + ")" * 10**5), words="deep")
    yield Case("a = " + "[" * 10**6)
    yield Case(_one(UNIT | {"count": 10**18}), words=f"{limits.UNITS:,}")
    yield Case("".join(f"[components.u{i}]\nfailure.mean = 100\nrepair.mean = 5\n" for i in range(limits.UNITS + 1)))
    yield Case(_one(_ring(limits.STATES + 1, {"mean": 1})))
    yield Case(_one(), "--times 0:1e18:1", words=f"{limits.TIME_POINTS:,}")
    yield Case(_one(), f"--budget {limits.EVENTS * 10}", command="simulate")


def _tables() -> Iterator[Case]:
    listing, profile = 'components_file = "t.csv"', _one(demand={"file": "t.csv", "step": 1})
    for rows in (limits.UNITS + 1, 10**7):
        yield Case(listing, table="name,mttf,mttr\n" + "a,100,5\n" * rows)
    for rows in (limits.PROFILE_STEPS + 1, 10**8):
        yield Case(profile, table="load\n" + "1\n" * rows)
    yield Case(profile, table=("1," * 999 + "1\n") * (limits.TABLE_CELLS // 1000 + 1))


def _chains() -> Iterator[Case]:
    yield Case(_unlike(30, order="fifo"))
    yield Case(_unlike(40, order="priority", demand=35), "--measures mttf")
    yield Case(_unlike(24, active=3, demand=3))
    yield Case(_unlike(24, LOGNORMAL, "fifo", active=3, demand=3))
    yield Case(_unlike(12, LOGNORMAL, "preemptive"))
    yield Case(_unlike(12, LOGNORMAL, "priority"))
    yield Case(_unlike(13, order="priority", active=3))
    yield Case(_one(UNIT | {"count": 1500}, standby=[{"members": ["a"], "start_failure": 0.9}]))


def _cycles() -> Iterator[Case]:
    instant = {"dist": "fixed", "value": 0}
    yield Case(_one(_ring(3, instant)), words="never pass")
    restarted = _one(UNIT | {"repair": instant, "count": 2}, standby=[{"members": ["a"], "start_failure": 1}])
    yield Case(restarted, words="never pass")
    yield Case(restarted, "--times 1000 --engine simpy", words="never pass", command="simulate")


def refused(folder: str, line: str) -> tuple[object, str]:
    """The exit status and the message of a command."""
    os.chdir(folder)
    with redirect_stderr(io.StringIO()) as said:
        try:
            cli.main(line.split())
        except SystemExit as ending:
            return ending.code, " ".join(said.getvalue().split())
    raise AssertionError("the command did not exit")


def _cost(case: Case, effort: Effort) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.toml").write_text(case.model)
        Path(folder, "t.csv").write_text(case.table)
        line = f"{case.command} m.toml {case.options}"
        runs = [timed(apart, refused, folder, line) for _ in range(min(effort.repeats, 3))]
    status, message = runs[0][1].result
    if status != cli.BAD_INPUT or case.words not in message:
        raise AssertionError(f"{line} ended with status {status} and {message!r}")
    return median(seconds for seconds, _ in runs), max(run.megabytes for _, run in runs)


def refusals(effort: Effort) -> Iterator[Line]:
    kinds = {"files and options": _files, "tables": _tables, "chains": _chains, "cycles in zero time": _cycles}
    for kind, cases in kinds.items():
        costs = [_cost(case, effort) for case in cases()]
        seconds, megabytes = map(max, zip(*costs, strict=True))
        met = seconds <= SECONDS and megabytes <= MEGABYTES
        work = f"Past a limit: the worst of {len(costs)} {kind}"
        yield Line(work, f"{seconds:.1f} s, {megabytes:.0f} MB", f"{SECONDS} s, {MEGABYTES} MB", met)


ROWS = {"refusals": refusals}
