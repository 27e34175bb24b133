"""The generation adequacy of the IEEE Reliability Test System of 1979."""

from sojourn.model.demand import Profile
from sojourn.model.published import Published
from sojourn.validation import bundled
from sojourn.validation.cases import Case
from sojourn.validation.curves import Axes, Line, Sketch
from sojourn.validation.rts79_load import daily_peaks
from sojourn.validation.study import Study, asking

_YEAR = 8736
_JOINT = ("markov",)  # which gives the same from 504,000 states, but slowly


def study() -> Study:
    hourly = bundled.load("rts79")
    printed = Published(source="LOLE on the daily peaks, from the same", measure="downtime", time=364, value="1.36886")
    daily = hourly.replace(time_unit="day", demand=Profile(values=daily_peaks(), step=1), published=[printed])
    indices = asking(("downtime", _YEAR), ("energy_not_supplied", _YEAR), ("failures", _YEAR))
    axes = [
        Axes("Loss of load (LOLE)", "downtime", [Line("RTS-79", hourly)]),
        Axes("Energy not supplied (EENS)", "energy_not_supplied", [Line("RTS-79", hourly)]),
    ]
    return Study(
        "rts79",
        hourly,
        [
            Case("hourly load", hourly, asking(), indices, _JOINT),
            Case("daily peaks", daily, asking(), asking(("downtime", 364)), _JOINT),
        ],
        [Sketch("year", "Through the year", "Most of the risk lies in the last weeks.", _YEAR, axes, 3000)],
        citation="The IEEE Reliability Test System of 1979, with the indices that the RTS-GMLC repository quotes",
        summary="32 generators in parallel, from a steady start, against 52 weeks of hourly load. A capacity equal to "
        "the load meets it.",
        companions=[daily],
    )
