"""Errors that say where to look: which model, and which option."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from sojourn.model.errors import ModelError, SojournError


class OptionError(ModelError):
    """A bad option. Its key begins with the keyword's name, which is also the flag's."""


@contextmanager
def blaming(file: str, *options: str) -> Iterator[None]:
    """Name `file` in any error of the block, and mark one whose key is among `options`."""
    try:
        yield
    except ModelError as error:
        if error.file:
            raise
        head, rest = [*re.split(r"[.:] ?", error.key, maxsplit=1), ""][:2]
        if head in options:
            raise OptionError(error.problem, f"{head}: {rest}" if rest else head, file) from None
        raise type(error)(error.problem, error.key, file) from None
    except OverflowError:
        raise ModelError("its rates and times are too extreme for floating-point arithmetic", file=file) from None
    except SojournError as error:
        if not file:
            raise
        raise type(error)(f"{file}: {error}") from None
