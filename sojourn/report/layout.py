"""Plain text that fits a terminal: wrapped paragraphs and aligned tables."""

import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

_GAP = "  "
_CONTROLS = ("Cc", "Cs", "Zl", "Zp")
_REVERSING = "\u202a\u202b\u202d\u202e\u2066\u2067\u2068"  # would reorder the numbers after a name


class Line(NamedTuple):
    """`style` is one of rich's. The text is never read as markup."""

    text: str = ""
    style: str = ""


@dataclass(frozen=True)
class Grid:
    """A table of text. Its first `keys` columns name the rows, and the others hold numbers."""

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    keys: int = 1


def printable(text: str) -> str:
    """The text with its control characters spelt out, so that a name cannot drive the terminal."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _CONTROLS or c in _REVERSING else c for c in text)


def shortened(text: str, most: int) -> str:
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def columns_of(text: str) -> int:
    """How wide the text is on a terminal."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def wrapped(text: str, width: int, style: str = "", indent: int = 0, hang: int = 0) -> list[Line]:
    lines = textwrap.wrap(
        printable(text),
        width,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + hang),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [Line(line, style) for line in lines]


def grid_lines(grid: Grid, width: int) -> Iterator[Line]:
    """The table, each part after a blank line. Columns that do not fit go on in another part."""
    rows = [[printable(cell) for cell in row] for row in (grid.header, *grid.rows)]
    widths = [max(map(columns_of, column)) for column in zip(*rows, strict=True)]
    for part in _parts(widths, grid.keys, width):
        shown = [*range(grid.keys), *part]
        header, *body = (
            _GAP.join(_padded(row[column], widths[column], column < grid.keys) for column in shown).rstrip()
            for row in rows
            if any(row[column] for column in part)
        )
        yield Line()
        yield Line(header, "bold")
        yield Line(_GAP.join("-" * widths[column] for column in shown), "dim")
        yield from map(Line, body)


def _parts(widths: Sequence[int], keys: int, width: int) -> list[list[int]]:
    parts: list[list[int]] = [[]]
    for column in range(keys, len(widths)):
        needed = sum(widths[shown] + len(_GAP) for shown in (*range(keys), *parts[-1])) + widths[column]
        if parts[-1] and needed > width:
            parts.append([])
        parts[-1].append(column)
    return parts


def _padded(cell: str, width: int, left: bool) -> str:
    space = " " * (width - columns_of(cell))
    return cell + space if left else space + cell


def printed(lines: Iterable[Line], notes: Iterable[str]) -> str:
    return "\n".join([*(line.text for line in lines), *(f"Note: {note}" for note in notes)])


def abridged(text: str, most: int, values: int) -> str:
    """A text of over `most` lines, less its middle."""
    lines = text.split("\n")
    if len(lines) > most:
        lines[most // 2 : -most // 4] = [f"... ({values:,} values in all: see .table)"]
    return "\n".join(lines)
