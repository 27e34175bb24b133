import math
import re
from dataclasses import replace
from pathlib import Path

import pytest

import sojourn
from plants import parallel, single


def test_every_export_resolves_and_nothing_else_does():
    assert all(getattr(sojourn, name).__name__ == name for name in sojourn.__all__)
    assert sorted(" ".join(sojourn._HOMES.values()).split()) == sorted(sojourn.__all__)
    with pytest.raises(AttributeError):
        _ = sojourn.solver


def test_the_manual_runs():
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert names["exact"].value("availability", time=0.05) == pytest.approx(0.9881482994)
    assert sojourn.load("four-pumps.toml") == names["four"]


def test_a_result_is_a_table_and_reads_well():
    result = sojourn.solve(single(0.01, 0.09), times=[10, math.inf], measures=["availability"], start={"x": "down"})
    assert list(result.table.columns) == ["measure", "of", "time", "demand", "value", "low", "high", "method"]
    assert result.table.value.tolist() == pytest.approx([0.9 - 0.9 / math.e, 0.9])
    assert "start x=down" in repr(result)
    assert "0.568909" in repr(result)


@pytest.mark.parametrize(("typed", "meant"), [("MTBF", "mean_up_time"), ("mttr", "mean_down_time")])
def test_a_trade_name_is_not_taken_for_a_misspelt_mttf(typed, meant):
    with pytest.raises(sojourn.ModelError, match=f"use '{meant}'"):
        sojourn.solve(single(0.01, 0.09), measures=typed)


def test_a_long_result_has_a_short_repr():
    assert len(repr(sojourn.solve(single(), times="0:200:1", measures="availability")).splitlines()) <= 60


def test_many_nines_do_not_read_as_one():
    assert "0.9999999900" in str(sojourn.solve(parallel(2, 1e-4, 0.9999), measures="availability"))


def test_errors_name_the_keyword_and_keep_their_type(pump):
    with pytest.raises(sojourn.ModelError, match=r"^pump.toml: times: expected"):
        sojourn.solve(pump, times=[-1])
    with pytest.raises(sojourn.NotApplicable, match=r"^pump.toml: "):
        sojourn.solve(pump, method="markov", repair="fixed", measures="availability")
    with pytest.raises(sojourn.ModelError, match="exists already"):
        sojourn.save(single(), pump)


def test_plotting_leaves_matplotlib_as_it_was():
    import matplotlib as mpl
    import matplotlib.pyplot as plt

    before = repr(mpl.rcParams), plt.get_fignums()
    result = sojourn.solve(single(), times="0:50:10", measures=["availability", "downtime"])
    (axes,) = result.plot("downtime").axes
    assert axes.get_ylabel() == "downtime (h)"
    assert list(axes.lines[0].get_ydata()) == [result.value("downtime", time) for time in range(0, 51, 10)]
    assert (repr(mpl.rcParams), plt.get_fignums()) == before
    with pytest.raises(sojourn.SojournError, match="unknown measure"):
        result.plot("mttf")


def test_a_time_is_looked_up_as_it_was_asked(pump):
    result = sojourn.solve(pump, times=["2 days", "inf"], measures="availability")
    assert result.value("availability", "2 days") == pytest.approx(0.9 + 0.1 * math.exp(-4.8))
    assert result.value("availability", "inf") == pytest.approx(0.9)


def test_no_line_crosses_a_wide_gap_between_times(pump):
    result = sojourn.solve(pump, times=[0, 1, 2, 1000], measures="reliability")
    (axes,) = result.plot(["reliability"]).axes
    assert [list(line.get_xdata()) for line in axes.lines] == [[0, 1, 2], [1000]]


def test_long_values_stay_inside_the_figure(pump):
    result = sojourn.solve(pump, measures="unavailability")
    row = replace(result.rows[0], value=6.9799e-5, low=6.97985e-5, high=6.97995e-5)
    figure = replace(result, rows=(row,), simulated=True).plot()
    figure.draw_without_rendering()
    assert figure.axes[0].texts[0].get_window_extent().x1 < figure.bbox.x1
