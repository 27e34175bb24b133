"""Compiling a hot loop with numba, cached on disk where the disk allows it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """The cache follows the function's own file and what it closes over, but no helper in another file."""
    import numba

    options = {"nogil": True, "error_model": "numpy", **options}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the package's folder nor the home folder can be written
        return cast(Function, numba.njit(**options)(function))
