"""What a level of refinement means, and how much work one may take."""

from dataclasses import dataclass

from sojourn.analytic.refinement import TooFine

MOST_WORK = 6e9  # in units of about a nanosecond, counted and never timed
MOST_NUMBERS = 5e7
_TOO_MUCH = "its renewal equations have too many states, or too much fine detail over that span of time"


@dataclass(frozen=True)
class Fineness:
    """Every parameter of the discretisation. Each tightens or moves with the level, so that its error shows."""

    level: int

    @property
    def order(self) -> int:
        """The number of coefficients on a panel of time."""
        return 5 + self.level + min(self.level, 4)

    @property
    def tolerance(self) -> float:
        """The size allowed to the last coefficients on a panel, relative to the function."""
        return max(3e-3 / 10.0**self.level / 3.0 ** max(self.level - 2, 0), 1e-12)

    @property
    def faint(self) -> float:
        """The probability below which a kink is not worth a panel's end."""
        return 1e-4 * self.tolerance**2

    @property
    def cell_order(self) -> int:
        """The number of coefficients on a cell of age."""
        return min(9 + 2 * self.level, 18)

    @property
    def cell_tolerance(self) -> float:
        return max(self.tolerance / 300, 1e-12)

    @property
    def negligible(self) -> float:
        """The share of a law's tail that is kept as lumps, without its shape."""
        return 10.0 ** (-15 - 7 * self.level)

    @property
    def narrowest(self) -> float:
        """The least width of a cell or a panel, relative to where it lies."""
        return 1e-9 / 2.0**self.level

    @property
    def offset(self) -> float:
        """Where the cells of age and the panels of time begin, in octaves. No two levels share them."""
        return (0.37 + 0.618 * self.level) % 1


class Budget:
    """The work that one solution has left."""

    def __init__(self) -> None:
        self.left = MOST_WORK

    def spend(self, work: float) -> None:
        self.left -= work
        if self.left < 0:
            raise TooFine(_TOO_MUCH)

    def hold(self, numbers: float) -> None:
        if numbers > MOST_NUMBERS:
            raise TooFine(_TOO_MUCH)
