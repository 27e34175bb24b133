"""Compiling a hot loop with numba, cached on disk where the disk allows it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """The cache follows the function's own file alone, so whatever it calls must stand in that file too."""
    import numba

    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # neither the package's folder nor the home folder can be written
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))
