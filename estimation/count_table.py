"""The two layouts of a table of counts: a square, or one row for each transition."""

import re

from sojourn.model import units
from sojourn.model.errors import ModelError
from sojourn.model.tables import Table
from sojourn.model.tables.header import plain, split_unit

HEADERS = ("state", "from", "to", "count", "output", "output energy", "capacity", "accumulated time", "time", "hours")
_OUTPUT = r"output|capacity|power|energy|level|performance|[kmg]w"
_TIME = r"time|exposure|duration|seconds|minutes|hours|days|weeks|years"
_DASHES = ("", "-", "\u2013", "\u2014")

Counts = dict[tuple[str, str], int]


def read_counts(table: Table, time_unit: str) -> tuple[dict[str, float], Counts, dict[str, float], str]:
    """Each state's output, the counts, each state's time, and the header of the output."""
    label = table.find("from") or table.find("state") or table.names[0]
    sources: list[str] = table.text(label).tolist()
    to = table.find("to")
    square = {} if to else {state: _column_of(table, state, label) for state in sources}
    rest = [name for name in table.names if name not in (label, to, *square.values())]
    output = _named(rest, _OUTPUT, "each state's output", "output")
    time = _named([name for name in rest if name != output], _TIME, "the time spent in each state", "time (h)")
    used = [output, time]
    counts: Counts = {}
    if to:
        used.append(_named(rest, "counts?|transitions|number|n", "the number of transitions", "count"))
        moves = zip(sources, table.text(to).tolist(), _whole(table, used[-1]), strict=True)
        for index, (source, target, count) in enumerate(moves):
            if target not in sources:
                table.refuse(to, index, "a state that has a row of its own, with its output and time")
            if (source, target) in counts:
                table.refuse(to, index, f"one row only for each move from {source!r}")
            counts[source, target] = count
    else:
        for index, state in enumerate(sources):
            if state in sources[:index]:
                table.refuse(label, index, "a state that has no row yet")
            counts |= {(source, state): n for source, n in zip(sources, _whole(table, square[state]), strict=True)}
    if unused := [name for name in rest if name not in used]:
        table.note(f"these columns were not used: {', '.join(map(repr, unused))}.")
    stem, stated = split_unit(time)
    own = units.unit_name(stem) if not stated and stem.removesuffix("s") in units.SECONDS else time_unit
    times = table.durations(time, own, blank=True) * (units.SECONDS[own] / units.SECONDS[time_unit])
    states = _by_state(table, output, sources, table.numbers(output, blank=True).tolist())
    return states, counts, _by_state(table, time, sources, times.tolist()), output


def _column_of(table: Table, state: str, label: str) -> str:
    spellings = [plain(f"{prefix} {state}") for prefix in ("", "to", "state", "to state")]
    others = [name for name in table.names if name != label]
    found = [name for name in others if plain(name) in spellings] or [name for name in others if _equal(name, state)]
    if len(found) != 1:
        raise ModelError(f"expected one column headed {state!r}, with the counts of the moves to that state")
    return found[0]


def _equal(one: str, other: str) -> bool:
    """As numbers: a spreadsheet may save the header of state 1 as 1.0."""
    try:
        return float(one) == float(other)
    except ValueError:
        return False


def _named(names: list[str], words: str, what: str, example: str) -> str:
    found = [name for name in names if re.search(rf"\b(?:{words})\b", split_unit(name)[0])]
    if len(found) != 1:
        raise ModelError(f"expected one column with {what}, headed such as {example!r}; found {len(found)}")
    return found[0]


def _whole(table: Table, name: str) -> list[int]:
    """Counts, where a dash or an empty cell is none."""
    cells = ["0" if cell in _DASHES else cell for cell in table.text(name, blank=True).tolist()]
    if all(cell.isdecimal() for cell in cells):
        return [int(cell) for cell in cells]
    values = [value if cell != "0" else 0.0 for value, cell in zip(table.numbers(name, blank=True), cells, strict=True)]
    for index, value in enumerate(values):
        if value < 0 or value % 1:
            table.refuse(name, index, "a count: a whole number, 0 or more")
    return [int(value) for value in values]


def _by_state(table: Table, name: str, sources: list[str], values: list[float]) -> dict[str, float]:
    """A state's figure, which its later rows may repeat or leave empty."""
    found: dict[str, float] = {}
    for index, (state, value) in enumerate(zip(sources, values, strict=True)):
        if state not in found and not value >= 0:
            table.refuse(name, index, "a number, 0 or more")
        if abs(found.setdefault(state, value) - value) > 0:
            table.refuse(name, index, f"the same as in the first row from {state!r}, as it is that state's own")
    return found
