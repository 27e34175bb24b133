"""The models, and the simulated record, that ship with Sojourn."""

import tomllib
from pathlib import Path

from sojourn.model.description import Model
from sojourn.model.errors import ModelError, unknown
from sojourn.validation import engine_log
from sojourn.validation.rts79_load import hourly_load

FOLDER = Path(__file__).with_name("models")
_PROFILES = {"rts79": hourly_load}  # loads that are built, not stored
ENGINE_LOG = "engine-log"


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def examples() -> dict[str, str]:
    """All that `sojourn example` writes, and what each is."""
    return dict(sorted([*((name, blurb(name)) for name in names()), (ENGINE_LOG, f"{engine_log.TITLE}.")]))


def path_of(name: str) -> Path:
    if name not in names():
        raise ModelError(unknown("bundled model", name, names()))
    return FOLDER / f"{name}.toml"


def blurb(name: str) -> str:
    """What the model is: the comment on its first line."""
    return path_of(name).read_text(encoding="utf-8").partition("\n")[0].removeprefix("#").strip()


def files(name: str) -> dict[str, str]:
    """The text of the model's file, and then of any table that it names; or else that of the engine's log."""
    if name == ENGINE_LOG:
        return {f"{name}.csv": engine_log.log_text(load("engine"))}
    if name not in names():
        raise ModelError(unknown("bundled model", name, examples()))
    path = path_of(name)
    found = {path.name: path.read_text(encoding="utf-8")}
    if name in _PROFILES:
        found[f"{name}-load.csv"] = "hour,MW\n" + "".join(f"{h},{mw}\n" for h, mw in enumerate(_PROFILES[name](), 1))
    return found


def load(name: str) -> Model:
    keys = tomllib.loads(path_of(name).read_text(encoding="utf-8"))
    if name in _PROFILES:
        keys["demand"] = {"values": _PROFILES[name](), "step": keys["demand"]["step"]}
    return Model.from_dict(keys)
