"""The options that say how to compute, for the commands that take them."""

from typing import Annotated

import typer

_SOLVERS = "markov, closed-form, ugf, ode, semi-markov, supplementary or phase-type"

Solver = Annotated[str, typer.Option("--method", metavar="NAME", help=f"{_SOLVERS}; auto picks the best one.")]
Method = Annotated[
    str,
    typer.Option("--method", metavar="NAME", help=f"simulate, {_SOLVERS}; auto prefers a solver."),
]
Tolerance = Annotated[
    float | None, typer.Option(metavar="E", help="The relative error that a numerical method may leave.")
]
Engine = Annotated[str, typer.Option(metavar="NAME", help="simpy or compiled; auto compiles when the work repays it.")]
Replications = Annotated[
    int | None, typer.Option(metavar="N", help="Run this many histories, in place of --precision.")
]
Precision = Annotated[
    float | None,
    typer.Option(metavar="P", help="Run until each 95% half-width is this share of its value, by default 0.01."),
]
Budget = Annotated[
    int | None, typer.Option(metavar="EVENTS", help="Stop after about this many events, and say how near it came.")
]
Seed = Annotated[int | None, typer.Option(metavar="S", help="Repeat a run. Without it one is drawn, and shown.")]
Workers = Annotated[int, typer.Option(metavar="N", help="Processes to use. The numbers do not depend on it.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster. The numbers do not depend on it.")
]
Rare = Annotated[
    bool | None,
    typer.Option("--rare/--no-rare", help="Force or forbid rare-event sampling. By default it is used where needed."),
]
