"""The rows that time a fresh process."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import sojourn
from benchmarks import workloads
from benchmarks.measuring import Effort, Line, apart, timed


def _command(*arguments: str) -> None:
    subprocess.run([Path(sys.executable).with_name("sojourn"), *arguments], check=True, capture_output=True)


def first_call(name: str) -> tuple[float, bool]:
    """The seconds of a process's first, tiny, compiled run, and whether it said that it was compiling."""
    model, said = workloads.w1() if name == "w1" else sojourn.load(name), []
    options = {"times": 100, "measures": "downtime", "replications": 10, "engine": "compiled", "rare": False}
    seconds, _ = timed(sojourn.simulate, model, progress=lambda doing, _: said.append(doing), **options)
    return seconds, any("compiling" in doing.lower() for doing in said)


def compiling(_: Effort) -> Iterator[Line]:
    def cached() -> set[Path]:
        return set(Path(folder).rglob("*.nbc"))

    with tempfile.TemporaryDirectory() as folder:
        cold = apart(first_call, "w1", NUMBA_CACHE_DIR=folder)
        seconds, announced = cold.result[0], cold.result[1] or "compiling" in cold.stderr.lower()
        ours = f"{seconds:.1f} s, {'announced' if announced else 'not announced'}"
        yield Line("First compile, with an empty cache", ours, "15 s, announced", seconds < 15 and announced)
        before = cached()
        seconds = apart(first_call, "transformers-shared", NUMBA_CACHE_DIR=folder).result[0]
        reused = bool(before) and cached() == before
        ours = f"{seconds:.1f} s, {'from the cache' if reused else 'compiled again'}"
        yield Line("Then another model, in a new process", ours, "no compiling", reused)


def commands(effort: Effort) -> Iterator[Line]:
    for arguments, target in ((["--help"], 0.4), (["solve", "engine"], 1.5)):
        _command(*arguments)
        seconds = median(timed(_command, *arguments)[0] for _ in range(effort.repeats))
        yield Line(f"`sojourn {' '.join(arguments)}`", f"{seconds:.2f} s", f"{target} s", seconds <= target)


ROWS = {"compile": compiling, "commands": commands}
