"""Text files as people save them, and files written whole or not at all."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sojourn.model.errors import ModelError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise ModelError(f"cannot be read: {error.strerror}", file=str(path)) from None
    if len(raw) > limit:
        raise ModelError(f"is larger than the limit of {limit / 1e6:g} MB", file=str(path))
    return raw


def decode(raw: bytes) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed."""
    marked = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), None)
    if marked is None and b"\0" in raw[:200]:
        marked = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    try:
        return raw.decode(marked or "utf-8"), None
    except UnicodeDecodeError:
        if marked:
            raise ModelError("is not a text file, or is damaged") from None
    page = _code_page(raw)
    return raw.decode(page, errors="replace"), page


def _code_page(raw: bytes) -> str:
    """Western European unless whole words are foreign to it: a few accents cannot tell pages apart."""
    foreign = b" ".join(word for word in raw[:1_000_000].split() if not word.isascii())
    if 2 * sum(byte > 127 for byte in foreign) < sum(byte > 64 for byte in foreign) or len(foreign) < 8:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(foreign).best()
    return best.encoding if best else "cp1252"


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only if the block finishes."""
    scratch = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise ModelError(f"cannot be written: {error.strerror}", file=str(path)) from None
