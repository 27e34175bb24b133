"""Where a table starts and ends among its titles, empty rows and totals, and what its columns are called."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection

import numpy as np

from sojourn.model.arrays import Ints
from sojourn.model.errors import ModelError
from sojourn.model.tables.cells import Column, Grid, Texts
from sojourn.model.words import listed

_VALUE = re.compile(
    r"[-+\u2212]?[.,]?\d[-+\d.,:/' \xa0\u202fTZEe]*(?:[^\W\d]{1,7}|%)?|\d.*\d{4}.*|\w{3,9} \d\d?, \d{4}.*"
)
_TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)
_NO_VALUE = {"n/a", "na", "nan", "null", "none", "-"}
_BRACKETED = re.compile(r"(.+?)\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]")


def plain(name: str) -> str:
    """A header without its letter case, stray spaces and underscores."""
    visible = "".join(c for c in unicodedata.normalize("NFKC", name) if unicodedata.category(c) != "Cf")
    return " ".join(visible.casefold().replace("_", " ").split())


def split_unit(name: str) -> tuple[str, str]:
    """The header less the unit in its brackets, and that unit."""
    found = _BRACKETED.fullmatch(plain(name)[:200])
    return (found[1], found[2]) if found else (plain(name), "")


def find_columns(grid: Grid, expect: Collection[str], *, framed: bool = False) -> list[Column]:
    """The columns that hold anything. What is left out is added to the grid's notes."""
    filled = [cells != "" for cells in grid.columns]
    used = np.flatnonzero(np.any(filled, axis=0))
    if not len(used):
        raise ModelError("is empty")
    top = [[cells[index] for cells in grid.columns] for index in used[:200]]
    start, headed = (0, True) if framed else _start(top, used, {plain(name) for name in expect})
    if start:
        titles = [repr(" ".join(filter(None, row))[:60]) for row in top[:start]]
        grid.notes.append(f"the table starts at row {used[start] + 1}; skipped above it: {listed(titles)}.")
    if not headed:
        grid.notes.append("it has no header, so its columns are called 'column 1' and so on.")
    body = used[start + headed :]
    if len(body) > 1 and any(_TOTAL.fullmatch(cells[body[-1]]) for cells in _leading(grid, body)):
        grid.notes.append(f"row {body[-1] + 1} is a total, and was skipped.")
        body = body[:-1]
    if not len(body):
        raise ModelError("has no rows under its header")
    unbroken = body[-1] - body[0] + 1 == len(body)
    if not unbroken:
        empty = np.setdiff1d(np.arange(body[0], body[-1]), body, assume_unique=True)
        grid.notes.append(f"empty rows were skipped: {listed(empty + (not framed))}.")
    span = slice(body[0], body[-1] + 1) if unbroken else body
    names = top[start] if headed else [""] * len(grid.columns)
    last = max((position for position, name in enumerate(names) if name), default=len(names))
    rows, columns = body + (not framed), []
    for position, name in enumerate(names):
        held = filled[position][span]
        if not (name or held.any()):
            continue
        if position > last and grid.delimiter:
            problem = "has more cells than the header; name every column, and put quotes round a cell"
            raise ModelError(f"{problem} that holds {grid.delimiter!r}", f"row {rows[held.argmax()]}")
        typed = grid.typed[position][span] if grid.typed else np.zeros(len(body), dtype=bool)
        label = " ".join(name.split()) or f"column {position + 1}"
        columns.append(Column(label, grid.columns[position][span], rows, typed))
    return columns


def _leading(grid: Grid, body: Ints) -> list[Texts]:
    """The column of the last row's first cell, unless that cell is one of a kind with those above it."""
    cells = next(cells for cells in grid.columns if cells[body[-1]])
    return [] if any(_TOTAL.fullmatch(cell) for cell in cells[body[-20:-1]]) else [cells]


def _start(top: list[list[str]], used: Ints, expect: set[str]) -> tuple[int, bool]:
    """Which of the first rows opens the table, and whether it is a header."""
    kinds = [tuple(bool(_VALUE.fullmatch(cell[:80])) for cell in row) for row in top]
    valued = Counter(kind for kind in reversed(kinds) if any(kind))
    usual = valued.most_common(1)[0][0] if valued else None
    above = range(kinds.index(usual) if usual else len(top))
    hits = [sum(plain(cell) in expect or split_unit(cell)[0] in expect for cell in row if cell) for row in top[:30]]
    hits += [0] * (len(top) - len(hits))
    sizes = [sum(map(bool, row)) for row in top]
    width = Counter(sizes[len(above) if usual else 0 :]).most_common(1)[0][0]
    if any(hits[: len(above)]):
        best = max(above, key=lambda i: (hits[i], not any(kinds[i]), sizes[i], i if sizes[i] == 1 else 0))
        if sizes[best] > 1 or width == 1:
            return best, True
    wide = [i for i in above if sizes[i] >= max(width - 1, min(width, 2)) and not _is_missing(top[i])]
    if worded := [i for i in wide if not any(kinds[i])]:
        if width == 1 and usual:
            return max(worded, key=lambda i: (not re.search(r"\d", "".join(top[i])), i)), True
        widest = [i for i in worded if sizes[i] >= width] or worded
        after_gap = [i for i in widest if usual and i and used[i] - used[i - 1] > 1]
        return (after_gap[-1] if after_gap else widest[0]), True
    if usual is None:
        return 0, True
    for i in wide:
        if any(cell and value and not kind for cell, kind, value in zip(top[i], kinds[i], usual, strict=True)):
            return i, True
    if named := [i for i, hit in enumerate(hits) if hit and not any(kinds[i]) and sizes[i] >= width]:
        return named[0], True
    return next(i for i, row in enumerate(top) if any(kinds[i]) or _is_missing(row)), False


def _is_missing(row: list[str]) -> bool:
    return any(cell.lower() in _NO_VALUE or cell.upper().startswith(("#N", "#DIV", "#ERR", "#FORM")) for cell in row)


def unit_in(header: str) -> str | None:
    """The unit in the brackets that end a header, as written."""
    found = re.search(r"[(\[]([^()\[\]]{1,20})[)\]]$", header)
    return found[1].strip() if found else None
