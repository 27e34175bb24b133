"""What a validation finds: checks with their verdicts."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

from sojourn.model.description import Model
from sojourn.model.published import Note
from sojourn.model.results import Run, strict
from sojourn.model.version import FORMAT
from sojourn.validation.exhibits import Figure, Listing

if TYPE_CHECKING:
    import pandas as pd

Verdict: TypeAlias = Literal["agree", "disagree", "inconclusive", "erratum", "unreproduced"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
PUBLISHED = "published"


@dataclass(frozen=True)
class Check:
    """`value`, from `method`, judged against `reference`.

    A printed number is the reference of its check, with `reference_method` "published", its `source`, and its
    digits as `printed`. Where no second method applies there is no reference. `detectable` is the relative
    error that the check would catch 9 times in 10. `reason` explains any verdict but `agree`.
    """

    study: str
    case: str
    start: Mapping[str, str] | str | None
    measure: str
    of: str | None
    time: float
    demand: float | None
    reference: float | None
    reference_method: str | None
    value: float
    low: float
    high: float
    method: str
    detectable: float | None
    verdict: Verdict
    simulated: bool = False
    source: str | None = None
    printed: str | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Findings:
    """One study, or one user's model. `caveat` must stand wherever its numbers are shown.

    `notes` are the model's own remarks on its paper; `remarks` say what could not be checked, and why.
    """

    name: str
    model: Model
    checks: tuple[Check, ...]
    citation: str = ""
    summary: str = ""
    caveat: str = ""
    figures: tuple[Figure, ...] = ()
    listings: tuple[Listing, ...] = ()
    notes: tuple[Note, ...] = ()
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Validation:
    studies: tuple[Findings, ...]
    run: Run
    precision: float

    @property
    def checks(self) -> tuple[Check, ...]:
        return tuple(check for study in self.studies for check in study.checks)

    @property
    def counts(self) -> dict[Verdict, int]:
        tally = Counter(check.verdict for check in self.checks)
        return {verdict: tally[verdict] for verdict in VERDICTS}

    @property
    def passed(self) -> bool:
        """Whether nothing disagreed. See `counts` for how much agreed."""
        return not self.counts["disagree"]

    @property
    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([vars(check) for check in self.checks])

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "format": FORMAT,
            "passed": self.passed,
            "checks": [{key: strict(value) for key, value in vars(check).items()} for check in self.checks],
            "notes": [{"study": study.name} | note.to_dict() for study in self.studies for note in study.notes],
            "caveats": {study.name: study.caveat for study in self.studies if study.caveat},
            "run": self.run.to_dict(),
        }
