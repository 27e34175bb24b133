"""The flags that the commands of `sojourn fit` share."""

from pathlib import Path
from typing import Annotated

import typer

from sojourn.cli.options import flag

File = Annotated[str, typer.Argument(metavar="FILE", help="A CSV file or an xlsx workbook.")]
Unit = Annotated[str | None, flag("--unit", "COL", "The column that names the unit, if there are several.")]
Dist = Annotated[str | None, flag("--dist", "NAME", "Only this law: exponential, weibull, lognormal or gamma.")]

TimeUnit = Annotated[
    str, flag("--time-unit", "UNIT", "The unit of the result, and of durations that state none. The default is hour.")
]
CapacityUnit = Annotated[
    str | None, flag("--capacity-unit", "TEXT", "Such as MW. It is a label: nothing is converted.")
]
Demand = Annotated[float | None, flag("--demand", "W", "The capacity that must be met. The default is all of it.")]
Name = Annotated[str | None, flag("--name", "TEXT", "The model's name. The default is the file's.")]

Sheet = Annotated[str | None, flag("--sheet", "NAME", "The sheet of a workbook.")]
Decimal = Annotated[str | None, flag("--decimal", "MARK", "point or comma, where 1.234 is ambiguous.")]
DateOrder = Annotated[str | None, flag("--date-order", "ORDER", "dmy or mdy, where 01/02/2025 is ambiguous.")]
Timezone = Annotated[str | None, flag("--timezone", "ZONE", "Of times that state none, such as Europe/Berlin.")]

Intervals = Annotated[
    bool, typer.Option("--intervals/--no-intervals", help="Give the long-run measures, with their intervals.")
]
Seed = Annotated[int | None, flag("--seed", "S", "For the draws behind those intervals. The default is 0.")]

Out = Annotated[Path | None, flag("--out", "FILE", "Write the model to this TOML file.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite the model file if it exists.")]
Report = Annotated[Path | None, flag("--report", "DIR", "Write CSV, figures and report.html in this folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print strict JSON in place of the tables.")]
