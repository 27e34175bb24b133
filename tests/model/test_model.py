import pytest

import sojourn
from plants import fixed, move, single, unit
from sojourn.model.files import model_text, parse_model, read_model
from sojourn.model.question import parse_times
from sojourn.validation import bundled

STATION = """
name = "Pump station"
structure = "series(parallel(pump), valve)"

[components.pump]
count = 3
capacity = 50
failure = { dist = "weibull", shape = 1.8, scale = 4000 }
repair = { dist = "lognormal", mean = "2 days", sd = 20 }

[components.valve]
states = { shut = 0, sticky = 60, open = 200 }
transitions = [
  { from = "open", to = "sticky", time = { rate = "2 / year" } },
  { from = "sticky", to = { open = 0.9, shut = 0.1 }, time = { mean = 30 }, kind = "repair" },
  { from = "shut", to = "open", time = { dist = "fixed", value = 8 } },
]
"""


def test_the_file_and_the_constructors_give_one_model():
    pump = sojourn.TwoState(
        count=3,
        capacity=50,
        failure=sojourn.Weibull(shape=1.8, scale=4000),
        repair=sojourn.Lognormal(mean="2 days", sd=20),
    )
    moves = [
        sojourn.Transition(from_="open", to="sticky", time=sojourn.Exponential(rate="2 / year")),
        sojourn.Transition(from_="sticky", to={"open": 0.9, "shut": 0.1}, time={"mean": 30}, kind="repair"),
        sojourn.Transition(from_="shut", to="open", time=sojourn.Fixed(value=8)),
    ]
    valve = sojourn.StateGraph(states={"shut": 0, "sticky": 60, "open": 200}, transitions=moves)
    built = sojourn.Model(
        name="Pump station", structure="series(parallel(pump), valve)", components={"pump": pump, "valve": valve}
    )
    assert built == parse_model(STATION)


def test_the_defaults():
    plant = parse_model(STATION).plant
    assert [unit.name for unit in plant.units] == ["pump.1", "pump.2", "pump.3", "valve"]
    assert plant.demand.constant == 150
    assert [clock.kind for clock in plant.units[3].graph.clocks] == ["failure", "repair", "repair"]
    assert plant.units[3].initial == 2


@pytest.mark.parametrize("name", bundled.names())
def test_a_model_survives_being_written(name):
    model = bundled.load(name)
    assert parse_model(model_text(model)) == model


def test_a_model_is_immutable():
    model = parse_model(STATION)
    with pytest.raises(TypeError, match="immutable"):
        model.components["other"] = model.components["pump"]
    with pytest.raises(ValueError, match="frozen"):
        model.demand = 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    text = STATION.replace("Pump station", "Pumpwerk Süd")
    path = tmp_path / "m.toml"
    path.write_bytes(text.replace("\n", "\r\n").replace('dist = "weibull"', 'Dist = "Weibull"').encode(encoding))
    assert read_model(path) == parse_model(text)


@pytest.mark.parametrize(
    "old, new, complaint",
    [
        ("capacity = 50", "capacty = 50", r"components\.pump\.capacty: unknown key 'capacty'; did you mean 'capacity'"),
        ("open = 0.9", "open = 1.5", r"transitions\[2\]\.to\.open: expected a probability"),
        ("open = 0.9", "open = 0.8", "add up to 0.9"),
        ("scale = 4000", "scale = nan", r"failure\.scale: expected a duration above 0, not nan"),
        ("count = 3", "count = 2.5", r"pump\.count: expected a whole number"),
        ("count = 3", "count = 1000000000", "at most 20,000 units"),
        (', kind = "repair"', "", r"transitions\[2\]\.kind: this clock both raises and lowers"),
        ('to = "sticky"', 'to = "stiky"', "did you mean 'sticky'"),
        ("parallel(pump)", "paralel(pump)", "structure: unknown operator 'paralel'; did you mean 'parallel'"),
        ("parallel(pump)", "parallel(pump.4)", "unknown component 'pump.4'"),
        ("parallel(pump)", "k_of_n(4, pump)", "expected k from 1 to 3"),
        (", valve)", ", valve", r"expected '\)' at character"),
        ("parallel(pump)", "__import__('os')", "unknown operator"),
        ('structure = "series(parallel(pump), valve)"', "", "structure: is required"),
        ('name = "Pump station"', "format = 2\nnovelty = 1", "upgrade"),
        ('name = "Pump station"', "name = ", "not valid TOML.*line 2"),
        ('name = "Pump station"', 'start = { valve = "ajar" }', r"start\.valve: unknown state"),
        ('name = "Pump station"', 'published = [{source = "a", measure = "mttf", value = 3}]', "text in quotes"),
    ],
)
def test_bad_input_names_the_file_and_the_key(tmp_path, old, new, complaint):
    path = tmp_path / "bad.toml"
    path.write_text(STATION.replace(old, new))
    with pytest.raises(sojourn.ModelError, match=rf"bad\.toml: .*{complaint}"):
        read_model(path)


def test_a_cycle_of_zero_length_stays_is_refused():
    with pytest.raises(sojourn.ModelError, match="cycle of zero-length stays"):
        single(fixed(0), fixed(0))


def test_a_component_outside_the_structure_is_remarked_on():
    model = sojourn.Model(components={"a": unit(), "b": unit()}, structure="a")
    assert "does not name b" in model.plant.notes[0]


@pytest.mark.parametrize(
    "shape, cv",
    [("lognormal:cv=2", 2), ("gamma:shape=4", 0.5), ("weibull:cv=0.3", 0.3), ("normal:cv=0.6", 0.6), ("fixed", 0),
     ("uniform:cv=0.5", 0.5), ("triangular:cv=0.2", 0.2)],
)  # fmt: skip
def test_a_new_shape_keeps_the_mean(shape, cv):
    failure, repair = (clock.law for clock in sojourn.vary(single(0.001, 0.1), repair=shape).plant.clocks)
    assert failure.constant_rate == 0.001
    assert (repair.mean, repair.variance**0.5) == pytest.approx((10, 10 * cv))


def test_racing_exponential_clocks_become_one_stay():
    states = {"good": 2, "worn": 1, "dead": 0}
    moves = [move("good", "worn", 1), move("worn", "good", 3), move("worn", "dead", 1), move("dead", "good", 2)]
    model = sojourn.Model(components={"x": {"states": states, "transitions": moves}})
    graph = sojourn.vary(model, repair="gamma:shape=2").plant.graphs[0]
    ((clock, stay),) = graph.moves[1].items()
    assert stay.targets == ((0, 0.75), (2, 0.25))
    assert (graph.clocks[clock].law.mean, graph.clocks[clock].kind) == (0.25, "repair")
    assert len(sojourn.vary(model, failure="gamma:shape=2").plant.graphs[0].moves[1]) == 2


def test_setting_keys():
    changes = {
        "components.pump.count": 4,
        "components.pump.failure.mean": 100,
        "components.valve.transitions.3.time.value": 2,
    }
    plant = sojourn.vary(parse_model(STATION), set=changes).plant
    assert (len(plant.units), plant.clocks[0].law.mean, plant.clocks[-1].law.mean) == pytest.approx((5, 100, 2))
    with pytest.raises(sojourn.ModelError, match="did you mean 'pump'"):
        sojourn.vary(parse_model(STATION), set={"components.pmp.count": 4})


def test_times():
    assert parse_times("0:0.3:0.1,2 days,inf", "hour") == [0, 0.1, 0.2, 0.3, 48, float("inf")]
    for bad in ("-1", "nan", "5:1:1", "0:1e9:1", ""):
        with pytest.raises(sojourn.ModelError, match="expected"):
            parse_times(bad, "hour")
