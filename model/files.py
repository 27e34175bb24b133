"""The model file: TOML in, and TOML out."""

import os
import re
import tomllib
from pathlib import Path

from sojourn.model import limits
from sojourn.model.description import Model
from sojourn.model.errors import ModelError, within
from sojourn.model.memory import uncollected
from sojourn.model.output import write_whole
from sojourn.model.text import WORKBOOK, decode, read_bytes
from sojourn.model.version import FORMAT

_KEY_STEP = r"""\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_LONG_KEY = re.compile(f"{_KEY_STEP}(?:{_KEY_STEP}){{{limits.NESTING - 1}}}")
_TOP_KEYS = Model.model_fields.keys() - {"name", "notes", "start"}  # which a table might be thought to have too
_SLIPS = (
    ("^\\s*(```|~~~)", "remove the lines of the markdown fence"),
    ("[\u2018\u2019\u201c\u201d\u201e\xab\xbb]", 'replace the curly quotes with straight ones (")'),
    ("[\xa0\u2000-\u200b\u202f\u3000\ufeff]", "it has a no-break or invisible space: type the spaces again"),
    ("[\u2013\u2212]", "replace the dash with a plain minus (-)"),
    (r'"[^"]*\\', "write a path with / in place of \\"),
    (r"=\s*\d+,\d", "write numbers with a decimal point and no thousands separator"),
)


def read_model(path: str | os.PathLike[str]) -> Model:
    """The model in a file. Without a name of its own it takes the file's."""
    file = Path(path)
    with within(file=str(file)):
        raw = read_bytes(file, limits.FILE_BYTES)
        if raw.startswith(WORKBOOK):
            raise ModelError("is a workbook or an archive; a model is a TOML file, which may name a components_file")
        text, guessed = decode(raw)
        if not text.strip():
            raise ModelError("is empty; `sojourn example` lists models to start from")
        model = parse_model(text, name=file.stem, folder=file.parent, guessed=guessed)
    return model.noting([f"{file} is not UTF-8; its names were read as {guessed}."] if guessed else [], [file])


@uncollected()
def parse_model(text: str, name: str = "Model", folder: Path = Path(), guessed: str | None = None) -> Model:
    """The model in some TOML text, whose tables are in `folder` and whose encoding may have been `guessed`."""
    text = re.sub(r"\r\r\n|\r\n?", "\n", text)
    _refuse_large(text)
    refuse_long_keys(text)
    try:
        try:
            keys = tomllib.loads(text)
        except ValueError as error:
            raise ModelError(_not_toml(str(error), text, guessed)) from None
        named = any(key.lower() == "name" for key in keys)
        return Model.from_dict(keys if named else {"name": name} | keys, folder)
    except RecursionError:
        raise limits.too_deep("its tables are") from None
    except ModelError as error:
        table, _, key = error.key.rpartition(".")
        if table and key in _TOP_KEYS and error.problem.startswith("unknown key"):
            raise ModelError("belongs to the whole model: move it above the first [header]", error.key) from None
        raise


def _refuse_large(text: str) -> None:
    """These two limits keep parsing to about a second, so that any other is met soon."""
    if len(text.encode(errors="replace")) > limits.FILE_BYTES or text.count(",") > limits.FILE_COMMAS:
        raise ModelError(
            f"is beyond the limit of {limits.FILE_BYTES / 1e6:g} MB or {limits.FILE_COMMAS:,} commas for a model file: "
            "a long demand profile or list of components belongs in a table that the file names"
        )


def refuse_long_keys(text: str) -> None:
    """The TOML parser takes time and memory that grow as the square of a dotted key's length."""
    if _LONG_KEY.search(text):
        raise limits.too_deep("a dotted key is")


def _not_toml(error: str, text: str, guessed: str | None) -> str:
    said = [f"not valid TOML: {error}"]
    if place := re.search(r"at line (\d+)", error):
        line = text.split("\n")[int(place[1]) - 1]
        said.append("    " + "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in line[:160]).strip())
        said += [f"Hint: {hint}." for slip, hint in _SLIPS if re.search(slip, line[:1000])][:1]
    if guessed:
        said.append(f"The file is not UTF-8 and was read as {guessed}; if that is wrong, save it as UTF-8.")
    return "\n".join(said)


def model_text(model: Model) -> str:
    import tomli_w

    try:
        return tomli_w.dumps({"format": FORMAT, "name": model.name} | model.to_dict())
    except TypeError:
        raise ModelError("a SciPy distribution or a hazard function cannot be written to a file") from None


def write_model(model: Model, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    file = Path(path)
    if os.path.lexists(file) and not overwrite:
        raise ModelError("exists already, and is left as it is unless you ask to overwrite it", file=str(file))
    write_model_text(file, model_text(model))


def write_model_text(file: Path, text: str) -> None:
    """Refuse a text that could not be read back."""
    with within(file=str(file)):
        _refuse_large(text)
    write_whole(file, text)
