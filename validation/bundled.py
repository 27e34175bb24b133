"""The models that ship with Sojourn."""

import tomllib
from pathlib import Path

from sojourn.model.description import Model
from sojourn.model.errors import ModelError, unknown
from sojourn.validation.rts79_load import hourly_load

FOLDER = Path(__file__).with_name("models")
_PROFILES = {"rts79": hourly_load}  # loads that are built, not stored


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def path_of(name: str) -> Path:
    if name not in names():
        raise ModelError(unknown("bundled model", name, names()))
    return FOLDER / f"{name}.toml"


def blurb(name: str) -> str:
    """What the model is: the comment on its first line."""
    return path_of(name).read_text(encoding="utf-8").partition("\n")[0].removeprefix("#").strip()


def files(name: str) -> dict[str, str]:
    """The text of the model's file, and then of any table that it names."""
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
