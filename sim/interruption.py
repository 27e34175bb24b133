"""Ctrl-C, and what it leaves."""

from typing import Any


class Interrupted(KeyboardInterrupt):
    """A Ctrl-C that carries the result so far. A caller that has no use for one need not know of it."""

    def __init__(self, partial: Any) -> None:
        super().__init__()
        self.partial = partial
