"""Models from tables of counts. The known answers are Table 1 of Fang, Tao and Tee."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sojourn.estimation.counts import fit_counts, from_counts
from sojourn.model.errors import ModelError

TABLE_1 = (
    "Table 1. The number of transition and the accumulated time\n\n"
    "State\t1\t2\t3\t4\toutput energy (kW)\taccumulated time $T_{\\sum_i}$ (h)\n"
    "1\t0\t6\t1\t0\t0\t75\n2\t1\t0\t11\t1\t123\t34\n3\t0\t3\t0\t37\t241\t104\n4\t6\t4\t28\t0\t288\t40711\n"
)


def saved(folder: Path, text: str) -> Path:
    (folder / "counts.csv").write_text(text)
    return folder / "counts.csv"


def test_table_1_gives_the_papers_rates(tmp_path: Path) -> None:
    fitted = fit_counts(saved(tmp_path, TABLE_1))
    expected = [6 / 75, 1 / 75, 1 / 34, 11 / 34, 1 / 34, 3 / 104, 37 / 104, 6 / 40711, 4 / 40711, 28 / 40711]
    assert [parameter.value for parameter in fitted.parameters] == expected
    assert fitted.model.capacity_unit == "kW"
    assert fitted.parameters[0][4:6] == pytest.approx((2.20189 / 75, 13.05947 / 75), rel=1e-5)  # Garwood's, for 6


def test_numbered_states_may_be_headed_in_a_number_format(tmp_path: Path) -> None:
    fitted = fit_counts(saved(tmp_path, "state,1.0,2E+00,output,hours\n1,0,4,0,24\n2,5,0,10,1200\n"))
    assert [parameter.value for parameter in fitted.parameters] == [4 / 24, 5 / 1200]


@pytest.mark.parametrize(
    "text",
    [
        "state,up,down,output,days\ndown,4,-,0,1\nup,-,5,10,50\n",
        ",down,up,MW,time (h)\ndown,,4,0,24\nup,5,,10,1200\n",
        "from,to,count,hours,capacity\ndown,up,4,24,0\nup,down,5,1200,10\n",
    ],
)
def test_other_layouts(tmp_path: Path, text: str) -> None:
    rates = {parameter.clock: parameter.value for parameter in fit_counts(saved(tmp_path, text)).parameters}
    assert rates == pytest.approx({"down to up": 4 / 24, "up to down": 5 / 1200})


@pytest.mark.parametrize(
    ("count", "hours", "problem"), [(-1, 5, "row 1, column 'b'"), (0.5, 5, "whole number"), (1, 0, "above 0")]
)
def test_bad_cells_are_refused(count: float, hours: float, problem: str) -> None:
    frame = pd.DataFrame({"state": ["a", "b"], "a": [0, 1], "b": [count, 0], "output": [0, 1], "hours": [hours, 9]})
    with pytest.raises(ModelError, match=problem):
        fit_counts(frame)


def test_states_never_seen_or_never_left_are_reported() -> None:
    fitted = from_counts({"up": 2, "half": 1, "down": 0}, {("up", "down"): 1}, {"up": 9, "half": 0, "down": 1})
    assert "'half' was never seen" in fitted.notes[0]
    assert "'down' was never left" in fitted.notes[1]


def test_a_redraw_has_jeffreys_law() -> None:
    fitted = from_counts({"up": 1, "down": 0}, {("up", "down"): 3}, {"up": 10, "down": 1})
    drawn = fitted.redraw(np.random.default_rng(1)).to_dict()["components"]["unit"]["transitions"][0]["time"]["rate"]
    assert drawn == np.random.default_rng(1).gamma(3.5) / 10
