"""The bundled studies. Each says what to check and what to draw; the harness does the rest."""

from collections.abc import Callable

from sojourn.validation.studies import engine, replacement, rts79, steel, textbook, transformers, triad
from sojourn.validation.study import Study

STUDIES: dict[str, Callable[[], Study]] = {
    "engine": engine.study,
    "transformers": transformers.study,
    "steel": steel.study,
    "steel-machines": steel.as_machines,
    "triad": triad.study,
    "takacs": textbook.takacs,
    "two-units": textbook.two_units,
    "rts79": rts79.study,
    "age-replacement": replacement.study,
}
