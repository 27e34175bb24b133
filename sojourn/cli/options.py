"""The options that every command with a model shares, declared once."""

import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from sojourn.blame import OptionError

ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A TOML file, or a bundled model: see `sojourn example`.")
]


def flag(name: str, metavar: str, meaning: str) -> Any:
    return typer.Option(name, metavar=metavar, help=meaning, show_default=False)


@dataclass(frozen=True)
class Shared:
    """Each field is a flag. `with_shared` adds them to a command."""

    times: Annotated[
        list[str] | None,
        flag("--times", "T,T", "Such as 10,100,inf or 0:100:5 or '2 days'. The default is inf, the long run."),
    ] = None
    measures: Annotated[
        list[str] | None, flag("--measures", "A,B", "Only these measures, such as availability,mttf.")
    ] = None
    demand: Annotated[float | None, flag("--demand", "W", "The capacity that must be met.")] = None
    start: Annotated[
        list[str] | None,
        flag("--start", "NAME=STATE", "Start a component in a state (repeatable), or 'steady' for the long run."),
    ] = None
    set: Annotated[
        list[str] | None,
        flag("--set", "KEY=VALUE", "Change a key of the model, such as components.pump.count=4 (repeatable)."),
    ] = None
    repair: Annotated[
        str | None, flag("--repair", "LAW", "Reshape the repair laws and keep their means: lognormal:cv=2.")
    ] = None
    failure: Annotated[
        str | None, flag("--failure", "LAW", "Reshape the failure laws and keep their means: weibull:shape=1.5.")
    ] = None
    json: Annotated[bool, typer.Option("--json", help="Print strict JSON in place of the table.")] = False
    out: Annotated[Path | None, flag("--out", "DIR", "Write CSV, figures and report.html in this folder.")] = None

    def __post_init__(self) -> None:
        if self.out is not None:
            check_folder(self.out, "out")

    @property
    def keywords(self) -> dict[str, Any]:
        """The flags as the Python functions take them."""
        from sojourn.model.edits import parse_value

        settings = pairs_in(self.set or [], "set", "KEY=VALUE, such as components.pump.count=4")
        return {
            "times": ",".join(self.times) if self.times else None,
            "measures": ",".join(self.measures) if self.measures else None,
            "demand": self.demand,
            "start": _start(self.start or []),
            "set": {key: parse_value(text) for key, text in settings.items()},
            "repair": self.repair,
            "failure": self.failure,
        }


def with_shared(command: Callable[..., None]) -> Callable[..., None]:
    """The command with the shared flags in place of its parameter `shared`."""
    flags = inspect.signature(Shared).parameters
    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "shared"]
    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (*own, *flags.values())]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        shared = Shared(**{name: given.pop(name) for name in flags})
        command(shared=shared, **given)

    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def pairs_in(items: list[str], option: str, expected: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items:
        key, _, value = (part.strip() for part in item.partition("="))
        if not (key and value):
            raise OptionError(f"expected {expected}, not {item!r}", option)
        if pairs.setdefault(key, value) != value:
            raise OptionError(f"{key} is given twice, as {pairs[key]} and as {value}", option)
    return pairs


def _start(items: list[str]) -> str | dict[str, str] | None:
    if [item.strip().lower() for item in items] == ["steady"]:
        return "steady"
    listed = [part for item in items for part in (item.split(",") if item.count("=") > 1 else [item])]
    return pairs_in(listed, "start", "NAME=STATE, such as engine=low, or steady alone") or None


def check_folder(folder: Path, option: str) -> None:
    """Refuse a folder that cannot be written now, not after a long run."""
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise OptionError(f"expected a folder, but {nearest} is a file", option)
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise OptionError(f"expected a folder that can be written, not {nearest}", option)
