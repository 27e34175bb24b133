import csv
import math
from html.parser import HTMLParser
from itertools import combinations
from pathlib import Path

import pytest

import sojourn
from plants import move, parallel, unit
from sojourn.model.results import Row, Run
from sojourn.report import blocks, states
from sojourn.validation.exhibits import Curve, Figure, Listing, Panel
from sojourn.validation.records import Check, Findings

HOSTILE = r"=1+1 <script>alert(1)</script> [/bold] $\frac{$ ../x"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def sheet(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def hostile_model():
    moves = [move(HOSTILE, "_b", 0.1), move("_b", HOSTILE, 1)]
    component = {"states": {HOSTILE: 1, "_b": 0}, "transitions": moves}
    return sojourn.Model(name=HOSTILE + "\x1b[2J", capacity_unit="$<b>$", components={"@x": component})


def test_the_folder_holds_the_numbers_the_figures_and_a_page_that_needs_nothing_else(run, pump):
    outcome = run(f"solve {pump} --times 0:50:10,inf --measures availability,mttf --json --out deep/er")
    assert [float(row["value"]) for row in sheet("deep/er/results.csv")] == [
        r["value"] for r in outcome.json["results"]
    ]
    files = {path.name for path in Path("deep/er").iterdir()}
    assert files == {"results.csv", "over-time-1.png", "values.png", "report.html"}
    page = Page("deep/er/report.html")
    assert [link[:22] for link in page.links] == ["data:image/png;base64,"] * 2
    assert "0.936788" in page.text
    assert "report.html" in outcome.err


def test_names_stay_text(run):
    sojourn.save(hostile_model(), "odd.toml")
    outcome = run("solve odd.toml --times 1,2 --measures state_probability,mean_capacity --out out")
    assert outcome.status == 0
    assert HOSTILE in outcome.out
    assert "\x1b" not in outcome.out
    page = Page("out/report.html")
    assert "script" not in page.tags
    assert HOSTILE in page.text
    assert {row["of"] for row in sheet("out/results.csv")} == {"", "'@x._b", f"'@x.{HOSTILE}"}


def test_a_validation_report_puts_verdicts_first_and_labels_illustrations():
    rows = tuple(Row("availability", None, time, 1, 0.9, 0.89, 0.91, "markov") for time in (1, 2))
    panel = Panel(HOSTILE, "availability", (Curve(HOSTILE, rows, rows, ((1, 0.8),)),))
    figure = Figure("../../Escape", HOSTILE, HOSTILE, (panel,), illustration=True)
    check = Check(
        *(HOSTILE, "base", {"@x": "_b"}, "availability", None, math.inf, 1, 0.8, "published", 0.9, 0.9, 0.9, "markov"),
        *(0.01, "erratum", False, "Eq. 1", "0.80", "The cause."),
    )
    listing = Listing("Counts", HOSTILE, ("a", "b"), ((HOSTILE, "1"),))
    study = Findings(HOSTILE, hostile_model(), (check,), caveat="Made up.", figures=(figure,) * 2, listings=(listing,))
    validation = sojourn.Validation((study,), Run(seed=1), 0.05)
    page = Page(validation.write("out"))
    assert "script" not in page.tags
    order = ["Nothing confirmed", "Made up.", "states of @x", "illustration, not a check", "Counts", "The cause."]
    assert sorted(order, key=page.text.index) == order
    stem = "out/1-1-script-alert-1-script-bold-frac-x-escape"
    assert sorted(path.as_posix() for path in Path().rglob("*.png")) == [f"{stem}-2.png", f"{stem}.png"]
    (row,) = sheet("out/checks.csv")
    assert (row["study"], row["start"], row["caveat"]) == (f"'{HOSTILE}", "'@x=_b", "Made up.")
    stamped = [text.get_text() for text in validation.plot().texts]
    assert stamped[1:] == ["Illustration: no check covers these curves.", "Made up."]


def assert_legible(sketch):
    for box in sketch.boxes:
        assert box.width / 2 <= box.x <= sketch.width - box.width / 2
        assert box.height / 2 <= box.y <= sketch.height - box.height / 2
    for a, b in combinations(sketch.boxes, 2):
        assert abs(a.x - b.x) >= (a.width + b.width) / 2 or abs(a.y - b.y) >= a.height


@pytest.mark.parametrize(("name", "count", "arrows"), [("engine", 4, 10), ("steel", 25, 62)])
def test_a_state_graph_shows_every_state_and_transition(name, count, arrows):
    (portrait,) = states.portraits(sojourn.load(name))
    assert (len(portrait.sketch.boxes), len(portrait.sketch.wires)) == (count, arrows)
    assert_legible(portrait.sketch)


def test_each_law_stands_with_its_own_clock():
    (steel,) = states.portraits(sojourn.load("steel"))
    assert ("repair_G", "repair", "mean 20 h") in [row[:3] for row in steel.clocks.rows]
    (engine,) = states.portraits(sojourn.load("engine"))
    assert ("37 per 104 hours", "repair") in [(label.text, label.kind) for label in engine.sketch.labels]


def test_a_block_diagram_follows_the_structure():
    components = {"a": unit(count=3), "b": unit(), "c": unit(count=500)}
    model = sojourn.Model(components=components, structure="series(k_of_n(2, a), best(b, parallel(c)))")
    sketch = blocks.diagram(model.plant)
    assert [box.name for box in sketch.boxes] == ["a.1", "a.2", "a.3", "b", "500 of c"]
    assert [label.text for label in sketch.labels] == ["2 of 3", "sum", "best"]
    assert_legible(sketch)
    assert len(blocks.diagram(parallel(5000).plant).boxes) == 1


def test_a_huge_model_is_listed_and_not_drawn():
    ring = [move(f"s{n}", f"s{(n + 1) % 100}", 1) for n in range(100)]
    components = {f"u{n}": unit() for n in range(80)}
    components["ring"] = {"states": {f"s{n}": n for n in range(100)}, "transitions": ring}
    model = sojourn.Model(components=components, structure=f"parallel({', '.join(components)})")
    text = Page(sojourn.Result((), model=model, simulated=False).write("out")).text
    assert "too large to draw" in text
    assert "s99 → s0" in text
