"""The load of the IEEE Reliability Test System of 1979, built from its percentages.

An hour's load is the annual peak times the percentages of its week, its day and its hour. The year is 52 weeks from a
Monday, so 8736 hours.
"""

from fractions import Fraction

from sojourn.model.units import decimal

PEAK_MW = 2850
_WEEKS = (
    86.2, 90.0, 87.8, 83.4, 88.0, 84.1, 83.2, 80.6, 74.0, 73.7, 71.5, 72.7, 70.4,
    75.0, 72.1, 80.0, 75.4, 83.7, 87.0, 88.0, 85.6, 81.1, 90.0, 88.7, 89.6, 86.1,
    75.5, 81.6, 80.1, 88.0, 72.2, 77.6, 80.0, 72.9, 72.6, 70.5, 78.0, 69.5, 72.4,
    72.4, 74.3, 74.4, 80.0, 88.1, 88.5, 90.9, 94.0, 89.0, 94.2, 97.0, 100.0, 95.2,
)  # fmt: skip
_DAYS = (93, 100, 98, 96, 94, 77, 75)
_HOURS = {  # on weekdays, and at weekends
    "winter": (
        (67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63),
        (78, 72, 68, 66, 64, 65, 66, 70, 80, 88, 90, 91, 90, 88, 87, 87, 91, 100, 99, 97, 94, 92, 87, 81),
    ),
    "summer": (
        (64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100, 99, 100, 100, 97, 96, 96, 93, 92, 92, 93, 87, 72),
        (74, 70, 66, 65, 64, 62, 62, 66, 81, 86, 91, 93, 93, 92, 91, 91, 92, 94, 95, 95, 100, 93, 88, 80),
    ),
    "spring and fall": (
        (63, 62, 60, 58, 59, 65, 72, 85, 95, 99, 100, 99, 93, 92, 90, 88, 90, 92, 96, 98, 96, 90, 80, 70),
        (75, 73, 69, 66, 65, 65, 68, 74, 83, 89, 92, 94, 91, 90, 90, 86, 85, 88, 92, 100, 97, 95, 90, 85),
    ),
}


def _season(week: int) -> str:
    return "summer" if 18 <= week <= 30 else "spring and fall" if 9 <= week <= 43 else "winter"


def _days() -> list[tuple[Fraction, tuple[int, ...]]]:
    """Each day's peak as an exact decimal, since a capacity equal to the load meets it, and its hours' percentages."""
    return [
        (PEAK_MW * decimal(weekly) * daily / 10_000, _HOURS[_season(week)][day >= 5])
        for week, weekly in enumerate(_WEEKS, 1)
        for day, daily in enumerate(_DAYS)
    ]


def daily_peaks() -> list[float]:
    return [float(peak) for peak, _ in _days()]


def hourly_load() -> list[float]:
    return [peak.numerator * hourly / (peak.denominator * 100) for peak, hours in _days() for hourly in hours]
