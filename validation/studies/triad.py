"""NASA's triad with one spare, against the bounds that SURE prints for it."""

from sojourn.validation import bundled
from sojourn.validation.cases import Case
from sojourn.validation.study import Study, asking


def study() -> Study:
    usual, stressed = bundled.load("triad"), bundled.load("triad-stressed")
    mission = asking(("unavailability", 6))
    return Study(
        "triad",
        usual,
        [
            Case("L = 1e-6", usual, mission, rare=mission),
            Case("L = 1e-2", stressed, asking(), by_simpy=asking(("unavailability", 100)), rare=mission),
        ],
        citation="NASA, the manual of SURE, example 2",
        summary="Three processors vote, and a spare replaces the first that fails. Recoveries take about a second and "
        "failures a century, and the chance of losing the 6 h mission is 1e-14.",
        caveat="The manual gives only the mean and the standard deviation of a recovery. Its law here is our choice.",
        companions=[stressed],
    )
