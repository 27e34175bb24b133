"""The one way into the kernels: compiled once, and cached on disk under a hash of all their sources."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import event

from sojourn.model.compiling import compiled
from sojourn.model.memory import uncollected
from sojourn.sim.compiled.driver import play_block
from sojourn.sim.compiled.native import world_at
from sojourn.sim.engine import FOLLOWING

ANNOUNCEMENT = "Compiling the simulation engine. This takes some seconds, and is kept for later runs where it can be."


class _Announcer(event.Listener):
    """Numba reports a compilation only when its cache has none."""

    told = False

    def on_start(self, _: Any) -> None:
        if not self.told:
            self.told = True
            print(ANNOUNCEMENT, file=sys.stderr, flush=True)

    def on_end(self, _: Any) -> None:
        pass


def fingerprint(folder: Path = Path(__file__).parent) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources + str(FOLLOWING).encode()).hexdigest()


@cache
def entry() -> Callable[[int], object]:
    """A function that plays the world at an address."""
    sources = fingerprint()

    def play(address: int) -> None:
        _ = sources  # numba's cache is keyed on what a function closes over
        play_block(world_at(address))

    function: Any = compiled(play, _nrt=False, no_cfunc_wrapper=True)
    with uncollected(), event.install_listener("numba:compile", _Announcer()):
        function.compile("void(int64)")
    function.disable_compile()
    result: Callable[[int], object] = function
    return result
