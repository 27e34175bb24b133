"""Measure Sojourn against its peers and its targets, and print a Markdown table."""

import argparse
import os
import platform
import sys
import time
import traceback
from importlib.metadata import version
from pathlib import Path

THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
PACKAGES = ("sojourn", "numpy", "numba", "simpy", "repyability", "stormpy")


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if line.startswith("model name")] if info.exists() else []
    processor = names[0].partition(":")[2].strip() if names else platform.processor()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    packages = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return f"{processor}, {cores} cores, {platform.system()}. Python {platform.python_version()}, {packages}."


def main() -> int:
    os.environ.update(dict.fromkeys(THREADS, "1"))  # before NumPy loads: every row but `workers` is for one core
    from benchmarks import refusals, simulators, solvers, startup
    from benchmarks.measuring import Effort

    rows = simulators.ROWS | startup.ROWS | solvers.ROWS | refusals.ROWS
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"only these: {', '.join(rows)}")
    parser.add_argument("--quick", action="store_true", help="one short repeat, to see that the rows run")
    given = parser.parse_args()
    if unknown := [name for name in given.rows if name not in rows]:
        parser.error(f"unknown row {unknown[0]!r}; expected one of {', '.join(rows)}")
    effort = Effort(repeats=1, seconds=0.3) if given.quick else Effort(repeats=5, seconds=1.0)
    print(f"{hardware()}\n\n| Row | Work | Sojourn | Peer | Ratio | Target | Verdict |\n{'|---' * 7}|", flush=True)
    began, failed = time.perf_counter(), False
    for name in given.rows or rows:
        try:
            for line in rows[name](effort):
                cells = (line.work, line.ours, line.peer, line.ratio, line.target, "met" if line.met else "**short**")
                print(f"| `{name}` | {' | '.join(cells)} |", flush=True)
        except Exception as error:
            traceback.print_exc()
            print(f"| `{name}` | {type(error).__name__} | | | | | **failed** |", flush=True)
            failed = True
    print(f"\nThe run took {time.perf_counter() - began:.0f} s.")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
