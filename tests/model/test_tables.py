"""The table reader: each way of saving a table gives the clean file's values, or a refusal that names the cause."""

import datetime
import io
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sojourn.model import limits
from sojourn.model.errors import ModelError
from sojourn.model.tables import delimited, read_table

CLEAN = "unit,output\nKühler,1234.5\nPump,0.25\nFan,7\n"


@pytest.fixture
def read(tmp_path):
    def written(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, **options)

    return written


def workbook(*rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",,\n", "\n\n")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ")),
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("ü", "u\u0308"),
        "sep=;\nUNIT ; Output (MW)\nKühler;1.234,5\nPump;0,25\nFan;7",
        'Plant report, 2025\n\n,unit,output\n,Kühler,"1,234.5"\n,,\n,Pump,.25\n,Fan,7e0\n,Total,1241.75\n',
        "Site;7\nunit;output\nKühler;1\xa0234,5\nPump;0,25\nFan;7\n",
        pytest.param(
            workbook(["Title"], [], ["Unit", "Output"], ["Kühler", 1234.5], ["Pump", "0,25"], ["Fan", 7]), id="xlsx"
        ),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, content):
    table = read(content, expect=["output"] if content[:4] == "Site" else [])
    assert table.text("unit").tolist() == ["Kühler", "Pump", "Fan"]
    assert table.numbers("output").tolist() == [1234.5, 0.25, 7]


@pytest.mark.parametrize(
    ("content", "options", "values"),
    [
        ("x\n1,5\n2\n", {}, [1.5, 2]),
        ("x\n1.234\n0.125\n", {}, [1.234, 0.125]),
        ("x,y\n1.234,1\n", {}, [1.234]),
        ("x;y\n1.234;2,5\n", {}, [1234]),
        ("x;y\n1.234;2\n", {"decimal": "comma"}, [1234]),
        ("x;y\n1,234;2\n", {"decimal": "comma"}, [1.234]),
        ("x;y\n1,234;2\n1,234,567;2\n", {}, [1234, 1234567]),
        pytest.param(workbook(["x"], [1.234], ["1.234"]), {"decimal": "comma"}, [1.234, 1234], id="xlsx"),
    ],
)
def test_the_decimal_mark_is_settled_by_evidence(read, content, options, values):
    assert read(content, **options).numbers("x").tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x;y\n1.234;2\n", "row 2, column 'x'.*--decimal"),
        ('x,y\n"1,234",2\n', "--decimal"),
        ("x;y\n1.5;2\n2,5;2\n", "row 3, column 'x'.*decimal point"),
        ("Title\n\nx,y\n1,2\n\nnan,3\n", "row 6, column 'x'.*'nan'"),
        ("x,y\n1,2\n,3\n", "row 3.*empty"),
        ("x,y\n1,2\n1e999,3\n", "row 3"),
        ("x,y\n1,2\n1,2,5\n3,4\n", "row 3.*more cells"),
        ("x,y\n" + "1,2\n" * 600 + "1,2,5,6\n", "row 602.*more cells"),
        ('x,y\n1,2\n"3,4\n5,6\n', "row 3.*quotation"),
        ("X,X \n1,2\n", "more than one column"),
        ("1,5\n2,5\n", "one number or two"),
        ("x\nabout 5\n6\n7\n", "row 2"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"PK\3\4 and no more", "damaged"),
        (workbook(["x", "y"], [1, 2], ["#DIV/0!", 2]), "row 3.*#ERROR"),
        (workbook(["x", "y"], [1, 2], ["=1+1", 2]), "row 3.*#FORMULA"),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else value[:20],
)
def test_a_doubtful_table_is_refused_with_its_place(read, content, message):
    with pytest.raises(ModelError, match=message):
        read(content).numbers("x")


def test_a_long_row_is_caught_wherever_a_block_opens(read, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK", 600)
    with pytest.raises(ModelError, match="row 601"):
        read("x,y\n" + "1,2\n" * 599 + "1,2,5,6\n")


def test_a_long_table_takes_the_fast_path_to_the_same_values(read):
    values = np.arange(60_000) / 8
    table = read("n, x\n" + "".join(f"{n}, {x}\n" for n, x in enumerate(values)))
    assert (table.numbers("x") == values).all()


def test_what_is_skipped_or_guessed_is_noted(read):
    table = read("Report\nunit,mw\nA,1\n\nB,2\nTotal,3\n")
    assert table.guess("output", "number", option="--value") == "mw"
    assert table.rows.tolist() == [3, 5]
    assert all(word in " ".join(table.notes) for word in ("'Report'", "row 6", "skipped: 4", "'mw'"))
    with pytest.raises(ModelError, match="--value"):
        read("a,b\n1,2\n").guess("output", "number", option="--value")
    assert read("5\n6\n").numbers("column 1").tolist() == [5, 6]


def test_the_sheet_is_found_by_its_header_or_named(read):
    book, saved = openpyxl.load_workbook(io.BytesIO(workbook(["x"], [1]))), io.BytesIO()
    for row in (["y"], [2]):
        (book["Two"] if "Two" in book else book.create_sheet("Two")).append(row)
    book.save(saved)
    assert read(saved.getvalue(), expect=["y"]).names == read(saved.getvalue(), sheet="two").names == ["y"]
    assert "and not 'Two'" in read(saved.getvalue()).notes[0]
    with pytest.raises(ModelError, match="is empty"):
        read(workbook())


def test_durations_and_flags(read):
    table = read("t [days];on\n2;Yes\n1,5 h;0\n36:30;TRUE\n;no\n")
    np.testing.assert_array_equal(table.durations("t", "hour", blank=True), [48, 1.5, 36.5, np.nan])
    assert table.flags("on").tolist() == [True, False, True, False]
    with pytest.raises(ModelError, match="unknown time unit 'months'"):
        read("t (months)\n2\n").durations("t", "hour")


@pytest.mark.parametrize(
    "cell",
    [
        "2025-03-14 13:05",
        "2025-03-14T13:05:00.000Z",
        "2025-03-14T14:05:00+01:00",
        "2025/3/14 08:05 -0500",
        "14.03.2025 13:05",
        "3/14/25 1:05 PM",
        "14-Mar-2025 13:05",
        "Friday, March 14, 2025 1:05 pm",
        "20250314T130500",
    ],
)
def test_spellings_of_a_time(read, cell):
    assert read(f"t;x\n{cell};1\n").timestamps("t")[0] == np.datetime64("2025-03-14T13:05")


def test_times_from_a_workbook_and_a_frame(read):
    noon = datetime.datetime(2025, 3, 14, 12)
    assert read(workbook(["t"], [noon], [45730.5])).timestamps("t").tolist() == [noon, noon]
    index = pd.DatetimeIndex(["2025-03-14 13:00", "2025-03-14 14:00"], tz="Europe/Berlin", name="t")
    table = read_table(pd.DataFrame({"MW": [1.234, None], "unit": ["A", None]}, index=index))
    assert table.timestamps("t")[0] == noon
    np.testing.assert_array_equal(table.numbers("mw", blank=True), [1.234, np.nan])


def test_day_and_month_are_never_guessed(read):
    with pytest.raises(ModelError, match=r"row 2.*--date-order dmy"):
        read("t\n01/02/2025\n").timestamps("t")
    assert read("t\n01/02/2025\n", date_order="mdy").timestamps("t")[0] == np.datetime64("2025-01-02")
    assert read("t,end\n01/02/2025,13/02/2025\n").timestamps("t")[0] == np.datetime64("2025-02-01")
    for second in ("02/13/2025", "30/02/2025"):
        with pytest.raises(ModelError, match="row 3"):
            read(f"t\n13/02/2025\n{second}\n").timestamps("t")


@pytest.mark.parametrize(
    ("day", "times", "hours"),
    [
        ("03-30", "01:00 04:00", [2]),
        ("10-26", "01:00 04:00", [4]),
        ("10-26", "01:00 02:00 02:00 03:00", [1, 1, 1]),
        ("10-26", "03:00 02:00 02:00 01:00", [-1, -1, -1]),
        ("10-26", "01:30 02:00 02:30 02:00 02:30 03:00", [0.5] * 5),
        ("10-26", "03:00 02:30 02:00 02:30 02:00 01:30", [-0.5] * 5),
        ("03-30", "01:00 02:30", "never was"),
        ("10-26", "01:00 02:30 04:00", "came twice"),
        ("10-26", "00:10 02:30 02:30 07:00", "came twice"),
    ],
)
def test_clock_changes(read, day, times, hours):
    table = read("t\n" + "".join(f"2025-{day} {time}\n" for time in times.split()), timezone="Europe/Berlin")
    if isinstance(hours, str):
        with pytest.raises(ModelError, match=f"row 3.*{hours}"):
            table.timestamps("t")
    else:
        assert (np.diff(table.timestamps("t")) / np.timedelta64(1, "h")).tolist() == hours


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(read, monkeypatch):
    saved = io.BytesIO(workbook(["x"], [1]))
    with zipfile.ZipFile(saved, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", " " * 200_000)
    monkeypatch.setattr(limits, "TABLE_BYTES", 100_000)
    with pytest.raises(ModelError, match="would unpack"):
        read(saved.getvalue())
    with pytest.raises(ModelError, match="spans more"):
        book, saved = openpyxl.Workbook(), io.BytesIO()
        book.active["A1"] = book.active["ZZ100000"] = 1
        book.save(saved)
        read(saved.getvalue())


PIECES = [*'\n\n\n,,;\t|". -:e0159xé\r\xa0', "sep=", "1,234", "2025-10-26 02:30", "01/02/25", " h", "Total", "+01:00"]


@settings(max_examples=150, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.binary() | st.text() | st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_bytes_give_a_table_or_a_refusal(read, content):
    with suppress(ModelError):
        table = read(content, timezone="Europe/Berlin")
        for name in table.names:
            for typed in (table.kind, table.numbers, table.timestamps, table.flags, table.text):
                with suppress(ModelError):
                    typed(name)
            with suppress(ModelError):
                table.durations(name, "day", blank=True)
