"""The cells of a sheet of an xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Collection
from typing import Any
from xml.etree import ElementTree

from sojourn.model import limits
from sojourn.model.errors import ModelError, unknown
from sojourn.model.tables.cells import Grid
from sojourn.model.tables.header import plain, split_unit
from sojourn.model.tables.typed import typed_cells, typed_grid
from sojourn.model.words import listed

_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)["']""")
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^<>]* t="e"')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>'
)


def read_workbook(raw: bytes, sheet: str | None, expect: Collection[str]) -> Grid:
    """The sheet named, or else the first with an expected header, or else the first. Hidden ones come last."""
    try:
        return _read(raw, sheet, {plain(name) for name in expect})
    except (ModelError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in calamine is not an Exception
        raise ModelError("is damaged, or is not an xlsx workbook: save it again as xlsx or CSV") from None


def _read(raw: bytes, sheet: str | None, expect: set[str]) -> Grid:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.TABLE_BYTES:
            raise ModelError(f"would unpack to more than the limit of {limits.TABLE_BYTES / 1e6:g} MB")
        parts, hidden = _sheets(archive)
        if sheet is None:
            filled = [name for name, part in parts.items() if re.search(rb"[<:](v|is)>", archive.read(part))]
        elif not (filled := [name for name in parts if plain(name) == plain(sheet)][:1]):
            raise ModelError(unknown("sheet", sheet, parts))
        first = None
        for name in [name for name in filled if name not in hidden] or filled:
            grid = _sheet(raw, name, archive.read(parts[name]))
            if others := [repr(other) for other in filled if other != name]:
                grid.notes.append(f"sheet {name!r} was read, and not {listed(others)}.")
            top = (cell for cells in grid.columns for cell in cells[:30].tolist())
            if not expect or any(plain(cell) in expect or split_unit(cell)[0] in expect for cell in top):
                return grid
            first = first or grid
    return first or Grid([])


def _sheet(raw: bytes, name: str, xml: bytes) -> Grid:
    from python_calamine import CalamineWorkbook

    letters, height = set(), 0
    for address in _ADDRESS.finditer(xml):
        letters.add(address[1])
        height = max(height, int(address[2]))
    if height * max(map(_position, letters), default=0) > limits.TABLE_CELLS:
        raise ModelError(f"sheet {name!r} spans more than the limit of {limits.TABLE_CELLS:,} cells")
    rows = CalamineWorkbook.from_filelike(io.BytesIO(raw)).get_sheet_by_name(name).to_python(skip_empty_area=False)
    _mark_failures(rows, xml)
    return typed_grid([typed_cells(column) for column in zip(*rows, strict=True)])


def _sheets(archive: zipfile.ZipFile) -> tuple[dict[str, str], set[str]]:
    """Each sheet's place in the archive, and the names of the hidden ones."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"] for link in links}
    parts, hidden = {}, set()
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
        if sheet.get("state", "visible") != "visible":
            hidden.add(sheet.attrib["name"])
    return parts, hidden


def _position(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))


def _mark_failures(rows: list[list[Any]], xml: bytes) -> None:
    """Calamine gives #DIV/0!, and a formula never calculated, as empty cells, and an empty cell has a meaning."""
    for pattern, text in ((_ERROR, "#ERROR"), (_UNCALCULATED, "#FORMULA with no saved value")):
        for letters, number in pattern.findall(xml):
            row, position = int(number), _position(letters)
            rows.extend([] for _ in range(row - len(rows)))
            rows[row - 1].extend([""] * (position - len(rows[row - 1])))
            rows[row - 1][position - 1] = text
    width = max(map(len, rows), default=0)
    for cells in rows:
        cells.extend([""] * (width - len(cells)))
