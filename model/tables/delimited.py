"""Delimited text: its separator found, and its cells split by pandas' C parser."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sojourn.model import limits
from sojourn.model.errors import ModelError
from sojourn.model.tables.cells import BLOCK, Grid, Texts, as_texts
from sojourn.model.text import OLD_WORKBOOK, WORKBOOK, decode

_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;\t ]*\n', re.IGNORECASE | re.ASCII)
_LONE_NUMBER = re.compile(r"\s*[-+]?\d[\d.,' \xa0\u202f]*(?:[eE][-+]?\d+)?\s*")
_NO_SEPARATOR = "\x1f"
_TOO_LARGE = f"is beyond the limit of {limits.TABLE_CELLS:,} cells or {limits.TABLE_COLUMNS:,} columns"
_LARGE = 1_000_000  # bytes
_SPARE_LINES = 1000  # for titles and totals


def refuse_long(path: Path, most_rows: int) -> None:
    """Count the lines of a large text file without holding it. Whatever else is wrong is left to the reader."""
    lines = width = 0
    with suppress(OSError, ValueError):
        if path.is_file() and _LARGE < path.stat().st_size <= limits.TABLE_BYTES:
            with path.open("rb") as file:
                if not (head := file.read(200_000)).startswith((WORKBOOK, OLD_WORKBOOK)):
                    end = b"\n" if b"\n" in head else b"\r"
                    lines = head.count(end) + sum(part.count(end) for part in iter(partial(file.read, 2**20), b""))
                    first = re.split(r"[\r\n]+", head.decode("latin-1"))[:500]
                    width = max(map(len, _split(first, _delimiter(first))))
    if lines * width > limits.TABLE_CELLS:
        raise ModelError(_TOO_LARGE)
    limits.at_most(lines - _SPARE_LINES, most_rows, "rows")


def read_delimited(raw: bytes) -> Grid:
    text, guessed = decode(raw)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a")
    if text.startswith("```"):
        text = re.sub(r"(?m)^```\w*$", "", text)
    declared = _DECLARED.match(text)
    if declared:
        text = text[declared.end() - 1 :]
    lines = text[:200_000].split("\n")[:500]
    delimiter = declared[1] if declared and declared[1].isascii() else _delimiter(lines)
    width = max(map(len, _split(lines, delimiter)), default=1)
    line_count = text.count("\n") + (not text.endswith("\n"))
    if width * line_count > limits.TABLE_CELLS or width > limits.TABLE_COLUMNS:
        raise ModelError(_TOO_LARGE)
    data = text.encode()
    del text
    grid = Grid(_columns(data, delimiter, width), delimiter=delimiter)
    if guessed:
        grid.notes.append(f"it is not UTF-8, and was read as {guessed}.")
    if len(grid.columns[0]) < line_count:
        broken = np.flatnonzero(np.any([np.strings.find(cells, "\n") >= 0 for cells in grid.columns], axis=0))
        if len(broken):
            grid.notes.append(f"a quoted cell in row {broken[-1] + 1} runs over several lines, which count as one row.")
    return grid


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " "))
    except csv.Error:
        raise ModelError("is not a table: one of its cells is far too long") from None


def _delimiter(lines: list[str]) -> str:
    """The separator that splits the most lines alike. A comma comes last, as it may be part of a number."""
    filled = [line for line in lines if line.strip()]
    shares = {}
    for mark in "\t;|,":
        rows = _split(filled, mark)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        shares[mark] = widths.total() / len(rows) if widths else 0
    best = max(shares, key=lambda mark: shares[mark] * (0.7 if mark == "," else 1))
    if not shares[best] or (best == "," and _one_column(filled)):
        return _NO_SEPARATOR
    return best if shares[best] > 0.2 or len(filled) < 10 else _NO_SEPARATOR


def _one_column(lines: list[str]) -> bool:
    """Whether the commas are those of numbers such as 1,5 under a single header."""
    numeric = [bool(_LONE_NUMBER.fullmatch(line)) for line in lines]
    if True not in numeric:
        return False
    first = numeric.index(True)
    if first:
        return len(_split([lines[first - 1]], ",")[0]) == 1
    if all(numeric) and all(line.count(",") <= 1 and "." not in line.partition(",")[2] for line in lines):
        raise ModelError(f"{lines[0]!r:.40} may be one number or two: add a header row that names the columns")
    return False


def _cell_type(data: bytes) -> str:
    """Bytes as wide as the longest line, where those are sure to hold every cell: they parse much faster."""
    if len(data) < 100_000 or b'"' in data or not data.isascii():
        return "object"
    ends = np.flatnonzero(np.frombuffer(data, dtype=np.uint8) == ord("\n"))
    longest = np.diff(ends, prepend=-1, append=len(data)).max()
    return f"S{longest}" if longest < 100 else "object"


def _columns(data: bytes, delimiter: str, width: int) -> list[Texts]:
    """One spare column is read, because the parser cuts a long row short if it happens to open a block."""
    width = max(width, 1)
    blocks: list[list[Texts]] = [[] for _ in range(width)]
    too_long = "has more cells than the rows above it; put quotes round a cell that holds the separator"
    try:
        with pd.read_csv(
            io.BytesIO((delimiter * width + "\n").encode() + data),
            sep=delimiter,
            header=0,
            names=range(width + 1),
            dtype=_cell_type(data),
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != " ",
            chunksize=BLOCK,
            low_memory=False,
        ) as reader:
            for block in reader:
                if len(extra := np.flatnonzero(as_texts(block[width].to_numpy()) != "")):
                    raise ModelError(too_long, f"row {sum(map(len, blocks[0])) + extra[0] + 1}")
                for position, held in enumerate(blocks):
                    held.append(as_texts(block[position].to_numpy()))
    except pd.errors.ParserError as error:
        if found := re.search(r"fields in line (\d+)", str(error)):
            raise ModelError(too_long, f"row {int(found[1]) - 1}") from None
        if found := re.search(r"string starting at row (\d+)", str(error)):
            raise ModelError("a quotation mark is opened and never closed", f"row {found[1]}") from None
        raise ModelError("cannot be split into rows and columns") from None
    return [np.concatenate(blocks.pop(0) or [as_texts([])]) for _ in range(width)]
