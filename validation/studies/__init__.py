"""The bundled studies. Each says what to check and what to draw; the harness does the rest."""

from collections.abc import Callable

from sojourn.validation.studies import engine, steel, transformers
from sojourn.validation.study import Study

STUDIES: dict[str, Callable[[], Study]] = {
    "engine": engine.study,
    "transformers": transformers.study,
    "steel": steel.study,
}
