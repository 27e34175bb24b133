import pandas as pd
import pytest

import sojourn
from sojourn.estimation.series import fit_series


def record(header):
    return pd.DataFrame({header: [45292 + hour / 24 for hour in range(40)], "kW": ([100] * 8 + [0] * 2) * 4})


def test_a_spreadsheets_day_numbers_are_not_taken_for_hours():
    with pytest.raises(sojourn.ModelError, match=r"day numbers.*time \(days\)"):
        fit_series(record("time"), time="time", value="kW", states=2)
    fitted = fit_series(record("time (days)"), time="time (days)", value="kW", states=2)
    assert sorted(parameter.value for parameter in fitted.parameters) == pytest.approx([1 / 8, 3 / 7])
