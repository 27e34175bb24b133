"""`sojourn schema`."""

from importlib.resources import files

from sojourn.cli import console


def schema() -> None:
    """Print the JSON Schema of the model file, for editors."""
    console.emit(files("sojourn.model").joinpath("model.schema.json").read_text(encoding="utf-8").rstrip())
