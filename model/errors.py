"""The errors that a user can cause and mend."""

import difflib
import heapq
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise

from sojourn.model.words import listed

_MOST_COMPARED, _LONGEST_COMPARED = 200, 200


class SojournError(ValueError):
    """Something that Sojourn refuses, with the reason. The command line exits with status 2."""


class NotApplicable(SojournError):
    """A method cannot answer this question about this model."""


class ModelError(SojournError):
    """Bad input, located by its file and its key."""

    def __init__(self, problem: str, key: str = "", file: str = "") -> None:
        super().__init__(problem, key, file)
        self.problem, self.key, self.file = problem, key, file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.problem) if part)


def join_keys(outer: str, inner: str) -> str:
    dot = "." if outer and inner and not inner.startswith("[") else ""
    return outer + dot + inner


@contextmanager
def within(key: str = "", file: str = "") -> Iterator[None]:
    """Place any `ModelError` of the block under `key`, in `file`."""
    try:
        yield
    except ModelError as error:
        if error.file:
            raise
        raise ModelError(error.problem, join_keys(key, error.key), file) from None


def _likeliest(typed: str, choices: Iterable[str]) -> list[str]:
    """The choices that share most pairs of letters with what was typed, as difflib is slow on many or long names."""
    if len(typed) > _LONGEST_COMPARED:
        return []
    pairs = set(pairwise(typed))
    short = (choice for choice in choices if len(choice) <= _LONGEST_COMPARED)
    return heapq.nsmallest(_MOST_COMPARED, short, key=lambda choice: len(pairs.symmetric_difference(pairwise(choice))))


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """The sentence for a name that is not among `known`, with the nearest one that is."""
    choices = {choice.lower(): choice for choice in known}
    typed = str(name).lower()
    nearest = difflib.get_close_matches(typed, _likeliest(typed, choices), n=1)
    if nearest:
        return f"unknown {what} {name!r}; did you mean {choices[nearest[0]]!r}?"
    if not choices:
        return f"unknown {what} {name!r}; there is none to choose from"
    return f"unknown {what} {name!r}; expected one of {listed(choices.values(), 25)}"
