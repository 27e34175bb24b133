"""How a long computation says how far it has come."""

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, float], None]
"""Called now and then with what is being done, and the share of it that is done."""


def silent(_doing: str, _share: float) -> None:
    """The `Progress` that shows nothing."""
