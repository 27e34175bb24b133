"""The models that ship with Sojourn."""

from pathlib import Path

from sojourn.model.description import Model
from sojourn.model.errors import ModelError, unknown
from sojourn.model.files import read_model

FOLDER = Path(__file__).with_name("models")


def names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def path_of(name: str) -> Path:
    if name not in names():
        raise ModelError(unknown("bundled model", name, names()))
    return FOLDER / f"{name}.toml"


def blurb(name: str) -> str:
    """What the model is: the comment on its first line."""
    return path_of(name).read_text(encoding="utf-8").partition("\n")[0].removeprefix("#").strip()


def load(name: str) -> Model:
    return read_model(path_of(name))
