"""`components_file`, a demand's file, and model files as people save them."""

import pickle
import subprocess
import sys

import pytest

import sojourn
from sojourn.model.errors import ModelError
from sojourn.model.files import model_text, parse_model, read_model
from sojourn.model.text import decode

MODEL = """
components_file = "units.csv"
structure = "parallel(U12, U20)"
demand = { file = "load.csv", step = 1 }
"""
UNITS = "Name;Count;Capacity;MTTF (h);mttr [days]\nU12;5;12,5;2.940;2,5\nU20;1;20;1 week;\n"
LOAD = "hour,MW\n1,30\n2,45.5\n"


@pytest.fixture
def read(tmp_path):
    def written(model=MODEL, units=UNITS, load=LOAD):
        for name, content in (("m.toml", model), ("units.csv", units), ("load.csv", load)):
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_model(tmp_path / "m.toml")

    return written


def test_tables_become_the_keys_that_they_stand_for(read, tmp_path, monkeypatch):
    model = read()
    keys = {"name": "m", "structure": "parallel(U12, U20)"}
    components = {
        "U12": {"count": 5, "capacity": 12.5, "failure": {"mean": 2940}, "repair": {"mean": 60}},
        "U20": {"capacity": 20, "failure": {"mean": 168}},
    }
    assert model == sojourn.Model(**keys, components=components, demand={"values": [30, 45.5], "step": 1})
    assert parse_model(model_text(model)) == model
    monkeypatch.chdir(tmp_path)
    assert sojourn.Model(**keys, components_file="units.csv", demand={"file": "load.csv", "step": 1}) == model


def test_notes_survive_changes(read):
    changed = sojourn.vary(read(), set={"components.U12.count": 6}, demand=5, repair="lognormal:cv=2")
    assert changed.components["U12"].count == 6
    assert changed.plant.notes == read().plant.notes == pickle.loads(pickle.dumps(changed)).reading_notes
    assert any("never repaired: U20" in note for note in changed.plant.notes)


def test_a_load_with_the_newest_row_first_is_turned_round(read):
    assert read(load="time,MW\n2025-01-01 01:00,45.5\n2025-01-01 00:00,30\n") == read()


def test_a_column_of_remarks_is_noted(read):
    notes = read(units="name,mttf,mttr,site\nU12,9,1,North\nU20,9,1,South\n").plant.notes
    assert any("'site' was not used" in note for note in notes)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"units": UNITS.replace("Capacity", "Capcity")}, "did you mean 'capacity'"),
        ({"units": UNITS.replace("U20", "U12")}, "row 3, column 'Name'"),
        ({"units": UNITS.replace(";5;", ";0;")}, "row 2, column 'Count'"),
        ({"units": "name,mttf\nU12,5\n"}, "no column 'mttr'"),
        ({"units": "name;mttf;mttr\nU12;2.940;5\n"}, 'decimal = "point"'),
        ({"model": MODEL + "[components.U20]\nfailure = { mean = 1 }"}, r"components\.U20: is also in row 3"),
        ({"model": 'components_file = "units.csv"'}, r'structure = "parallel\(U12, U20\)"'),
        ({"model": MODEL.replace("load.csv", "none.csv")}, r"none\.csv: cannot be read"),
        ({"model": MODEL.replace(", step = 1", "")}, r"demand\.step: this key is required"),
        ({"load": "a,b\n1,2\n"}, "column = "),
        ({"load": "MW\n1\n-2\n"}, "row 3"),
        ({"model": ""}, "is empty"),
        ({"model": b"\x7fELF\2\1\1\0\0\0"}, "not a text file"),
        ({"model": "name = \u201cPump\u201d"}, "(?s)name = .Pump.*curly quotes"),
        ({"model": 'name\xa0= "Pump"'.encode("cp1252")}, "(?s)no-break.*cp1252"),
        ({"model": "```toml" + MODEL + "```"}, "markdown fence"),
    ],
)
def test_refusals_say_what_to_mend(read, files, message):
    with pytest.raises(ModelError, match=message):
        read(**files)


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Турбина", "cp1251"),
        ("Котёл 1", "cp1251"),
        ("ТЭЦ Южная", "cp1251"),
        ("Größe à été", "cp1252"),
        ("冷却ポンプの系統", "cp932"),
    ],
)
def test_short_names_in_a_code_page(name, page):
    assert decode(f'name = "{name}"'.encode(page)) == (f'name = "{name}"', page)


def test_one_stray_byte_does_not_spoil_utf8():
    assert decode("Größe Süd ".encode() + b"\x96")[0] == "Größe Süd \u2013"


def test_a_model_without_tables_does_not_load_pandas():
    script = "import sys, sojourn; sojourn.Model(components={'a': {'failure': {'mean': 1}}}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "pandas" not in loaded.split()
