"""The model file: TOML in, and TOML out."""

import os
import tomllib
from dataclasses import replace
from pathlib import Path

from sojourn.model import limits
from sojourn.model.description import Model
from sojourn.model.errors import ModelError, within
from sojourn.model.text import decode, read_bytes, whole_file
from sojourn.model.version import FORMAT


def read_model(path: str | os.PathLike[str]) -> Model:
    """The model in a file. Without a name of its own it takes the file's."""
    file = Path(path)
    with within(file=str(file)):
        text, guessed = decode(read_bytes(file, limits.FILE_BYTES))
        model = parse_model(text, name=file.stem)
    if guessed:
        remark = f"{file} is not UTF-8; its names were read as {guessed}."
        vars(model)["plant"] = replace(model.plant, notes=(*model.plant.notes, remark))
    return model


def parse_model(text: str, name: str = "Model") -> Model:
    """The model in some TOML text."""
    try:
        keys = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
        named = any(key.lower() == "name" for key in keys)
        return Model.from_dict(keys if named else {"name": name} | keys)
    except RecursionError:
        raise ModelError("its tables are nested too deeply") from None
    except ModelError:
        raise
    except ValueError as error:
        raise ModelError(f"not valid TOML: {error}") from None


def model_text(model: Model) -> str:
    import tomli_w

    try:
        return tomli_w.dumps({"format": FORMAT, "name": model.name} | model.to_dict())
    except TypeError:
        raise ModelError("a SciPy distribution or a hazard function cannot be written to a file") from None


def write_model(model: Model, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    file = Path(path)
    if file.exists() and not overwrite:
        raise ModelError("exists already, and is left as it is unless you ask to overwrite it", file=str(file))
    with whole_file(file) as scratch:
        scratch.write_text(model_text(model), encoding="utf-8")
