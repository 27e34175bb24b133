"""A validation in words and tables, for the terminal and the report alike."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from sojourn.model.measures import MEASURES
from sojourn.model.plant import Plant
from sojourn.model.words import counted
from sojourn.report.digits import SIGNIFICANT, estimate, plain
from sojourn.report.layout import Grid, Line, grid_lines, shortened, wrapped
from sojourn.report.summary import quantity, run_text, start_text, unit_of, when
from sojourn.validation.exhibits import Figure, Listing
from sojourn.validation.records import PUBLISHED, VERDICTS, Check, Findings, Validation, Verdict

MEANINGS: dict[Verdict, str] = {
    "agree": "The difference is within the two errors, and any simulation met the precision asked for.",
    "disagree": "The difference is beyond the errors, which are widened for the number of checks.",
    "inconclusive": "The interval is too wide, or no second method applies. This is not agreement.",
    "erratum": "A published number differs, and the cause is known.",
    "unreproduced": "A published number differs, and the cause is unknown.",
}
_STYLES = {"disagree": "bold red", "inconclusive": "yellow", "erratum": "cyan", "unreproduced": "magenta"}


def headline(validation: Validation) -> str:
    counts, total = validation.counts, counted(len(validation.checks), "check")
    if not validation.passed:
        return f"Failed: {counts['disagree']:,} of {total} disagreed."
    if not counts["agree"]:
        return f"Nothing confirmed: none of {total} agreed, though none disagreed."
    open_ = f", but {counts['inconclusive']:,} could not be decided" if counts["inconclusive"] else ""
    differ = counts["erratum"] + counts["unreproduced"]
    known = f" Published numbers known to differ: {differ:,}." if differ else ""
    return f"Passed: {counts['agree']:,} of {total} agreed and none disagreed{open_}.{known}"


def tally(validation: Validation) -> Grid:
    def row(name: str, checks: Sequence[Check]) -> tuple[str, ...]:
        counts = Counter(check.verdict for check in checks)
        return (shortened(name, 22), *(f"{counts[verdict]:,}" for verdict in VERDICTS))

    rows = [row(study.name, study.checks) for study in validation.studies]
    if len(rows) > 1:
        rows.append(row("total", validation.checks))
    return Grid(("study", *VERDICTS), tuple(rows))


def figure_name(study: str, figure: Figure) -> str:
    """A name that tells a study's figure from another's."""
    return figure.name if figure.name.startswith(study) else f"{study}-{figure.name}"


def listed(listing: Listing) -> Grid:
    """A study's listing. Its leading columns that hold words are its keys."""
    numeric = [all(cell[:1] in "0123456789+-" for cell in column) for column in zip(*listing.rows, strict=False)]
    return Grid(listing.header, listing.rows, keys=max([1, *(n for n, only in enumerate(numeric, 1) if not only)]))


def coverage(study: Findings) -> str:
    """What kinds of check a study made."""
    printed = sum(check.reference_method == PUBLISHED for check in study.checks)
    compared = [check for check in study.checks if check.reference_method not in (PUBLISHED, None)]
    simulated = sum(check.simulated for check in compared)
    kinds = {
        "between solvers": len(compared) - simulated,
        "of the simulation": simulated,
        "of published numbers": printed,
        "with no second method": len(study.checks) - len(compared) - printed,
    }
    listed = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items() if count)
    return counted(len(study.checks), "check") + (f": {listed}." if listed else ".")


def subject(check: Check, plant: Plant) -> str:
    """What was checked, such as "availability, 10 h, demand 115, start engine=low"."""
    said = [quantity(check.measure, check.of)]
    if not math.isnan(check.time):
        said.append(
            f"peak at {when(float(f'{check.time:.4g}'), plant)}" if check.case == "peak" else when(check.time, plant)
        )
    if check.demand is not None and check.demand != plant.demand.constant:
        said.append(f"demand {plain(check.demand)}")
    if check.start:
        said.append(f"start {start_text(check.start)}")
    return ", ".join(said)


def ours(check: Check) -> str:
    """Our value, with enough digits to show how it differs from the reference."""
    digits = SIGNIFICANT
    if check.verdict == "disagree" and check.reference and 0 < abs(check.value / check.reference - 1) < 1:
        digits = min(max(digits, 2 - math.floor(math.log10(abs(check.value / check.reference - 1)))), 16)
    probability = check.measure in MEASURES and MEASURES[check.measure].probability
    return estimate(check.value, check.low, check.high, sampled=check.simulated, probability=probability, digits=digits)


def theirs(check: Check) -> str:
    if check.printed is not None or check.reference is None:
        return check.printed or ""
    digits = 12 if check.verdict == "disagree" and not check.simulated else SIGNIFICANT
    probability = check.measure in MEASURES and MEASURES[check.measure].probability
    value = check.reference
    return estimate(value, value, value, sampled=False, probability=probability, digits=digits)


def unit_for(check: Check, plant: Plant) -> str:
    return unit_of(check.measure, plant) if check.measure in MEASURES else ""


def by_reason(checks: Iterable[Check]) -> dict[tuple[Verdict, str], list[Check]]:
    """The checks, with those of one verdict and reason together, and disagreements first."""
    groups: defaultdict[tuple[Verdict, str], list[Check]] = defaultdict(list)
    for check in sorted(checks, key=lambda check: (VERDICTS.index(check.verdict) - 1) % len(VERDICTS)):
        groups[check.verdict, check.reason or ""].append(check)
    return groups


def validation_lines(validation: Validation, width: int = 80) -> Iterator[Line]:
    for study in validation.studies:
        yield from _study_lines(study, width)
        yield Line()
    yield Line("Verdicts", "bold")
    yield from grid_lines(tally(validation), width)
    yield Line()
    style = "bold red" if not validation.passed else "bold green" if validation.counts["agree"] else "bold yellow"
    yield from wrapped(headline(validation), width, style)
    yield from wrapped(f"Precision {validation.precision:g}; {run_text(validation.run)}.", width, "dim")


def _study_lines(study: Findings, width: int) -> Iterator[Line]:
    name = study.model.name
    yield from wrapped(name if study.name == name else f"{study.name}: {name}", width, "bold")
    yield from wrapped(study.caveat, width, "yellow", indent=2)
    yield from wrapped(coverage(study), width, indent=2, hang=2)
    for (verdict, reason), checks in by_reason(c for c in study.checks if c.verdict != "agree").items():
        yield Line()
        yield from wrapped(f"{verdict}: {reason or MEANINGS[verdict]}", width, _STYLES[verdict], indent=2, hang=2)
        for check in checks:
            yield from wrapped(_comparison(check, study.model.plant), width, indent=4, hang=4)
    notes = [*(f"{note.source}: {note.text}" for note in study.notes), *study.remarks]
    if notes:
        yield from (Line(), Line("  Notes", "bold"))
    for note in notes:
        yield from wrapped(f"- {note}", width, indent=2, hang=2)


def _comparison(check: Check, plant: Plant) -> str:
    label = check.source or check.case
    what = f"{label}: {subject(check, plant)}" if label else subject(check, plant)
    found = f"{check.method} {ours(check)} {unit_for(check, plant)}".rstrip()
    if check.reference_method is None:
        return f"- {what}: {found}"
    against = "printed" if check.reference_method == PUBLISHED else check.reference_method
    return f"- {what}: {against} {theirs(check)}, {found}"
