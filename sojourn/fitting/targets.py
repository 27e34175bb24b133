"""Where a fit may write: never over the record that it was fitted to."""

import os
from pathlib import Path

from sojourn.blame import OptionError
from sojourn.model.output import same_file

REPORT_FILES = ("report.html", "parameters.csv", "measures.csv", "parameters.png", "probability.png")


def check_model_file(path: Path, record: Path | None, overwrite: bool, key: str, advice: str) -> None:
    if record is not None and same_file(path, record):
        raise OptionError(f"{path} is the record itself, which is never overwritten: name another file", key)
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise OptionError(f"expected a model file, such as model.toml, but {path} is a folder", key)
    if os.path.lexists(path) and not overwrite:
        raise OptionError(f"{path} exists already, and is left as it is; {advice} to overwrite it", key)


def check_report(folder: Path, record: Path | None, key: str) -> None:
    if record is not None and any(same_file(folder / name, record) for name in REPORT_FILES):
        raise OptionError(f"the report would overwrite the record {record}: name another folder", key)
