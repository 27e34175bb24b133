"""Files written whole or not at all, and cells that stay text."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sojourn.model.errors import ModelError

_FORMULA = re.compile(r"\s*[-=+@]|[\t\r\n]")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")


def inert(text: str) -> str:
    """The text as a CSV cell that a spreadsheet will not run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only if the block finishes."""
    scratch = path.parent / f".{os.getpid()}.{path.name[-50:]}"
    try:
        if path.exists() and not path.is_file():
            raise ModelError("cannot be written: it is a folder, a pipe or a device", file=str(path))
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise ModelError(f"cannot be written: {error.strerror}", file=str(path)) from None


def write_whole(path: Path, content: str | bytes) -> None:
    with whole_file(path) as scratch:
        if isinstance(content, str):
            scratch.write_text(content, encoding="utf-8", errors="replace")
        else:
            scratch.write_bytes(content)
