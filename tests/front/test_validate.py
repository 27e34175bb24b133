from pathlib import Path

import pytest

import sojourn
from sojourn.model.results import Run
from sojourn.subjects import Changes, for_validation
from sojourn.validation import records

QUICK = "--seed 1 --workers 1 --precision 0.2 --measures availability"


def publish(file, value, *keys):
    entry = ["[[published]]", 'source = "Table 9"', 'measure = "availability"', f'value = "{value}"', *keys]
    file.write_text(file.read_text() + "\n".join(["", *entry, ""]))


def printed_verdicts(outcome):
    return [check["verdict"] for check in outcome.json["checks"] if check["reference_method"] == "published"]


def test_a_right_number_passes_and_the_report_is_announced(run, pump):
    publish(pump, "0.900")
    outcome = run(f"validate {pump} {QUICK} --out found")
    assert outcome.status == 0
    assert "Passed:" in outcome.out
    assert outcome.out.splitlines()[-1] == f"Report: {Path('found/report.html')}"
    assert "Table 9" in Path("found/report.html").read_text(encoding="utf-8")


def test_a_wrong_number_gives_status_1(run, pump):
    publish(pump, "0.950")
    outcome = run(f"validate {pump} {QUICK}")
    assert outcome.status == 1
    assert "printed 0.950" in outcome.out
    assert "Failed: 1 of" in outcome.out
    as_json = run(f"validate {pump} {QUICK} --json")
    assert (as_json.status, as_json.json["passed"], printed_verdicts(as_json)) == (1, False, ["disagree"])


def test_one_reason_is_given_once(run, pump):
    publish(pump, "0.950", 'erratum = "A slip of the pen."')
    publish(pump, "0.990", "time = 10", 'erratum = "A slip of the pen."')
    outcome = run(f"validate {pump} {QUICK}")
    assert (outcome.status, outcome.out.count("A slip of the pen."), outcome.out.count("Table 9")) == (0, 1, 2)


@pytest.mark.parametrize("option", ["--demand 0", "--start pump=down", "--start steady"])
def test_published_numbers_keep_their_own_demand_and_start(run, pump, option):
    publish(pump, "0.9368", "time = 10")
    assert printed_verdicts(run(f"validate {pump} {QUICK} --json {option}")) == ["agree"]


@pytest.mark.parametrize("option", ["--set components.pump.repair.rate=0.2", "--repair gamma:shape=2"])
def test_published_numbers_are_dropped_from_a_changed_model(run, pump, option):
    publish(pump, "0.900")
    outcome = run(f"validate {pump} {QUICK} --json {option}")
    assert (outcome.status, printed_verdicts(outcome)) == (0, [])
    assert "describe the unchanged model" in outcome.json["notes"][0]["text"]


def test_a_random_demand_cannot_be_pinned(pump):
    publish(pump, "0.95")
    model = sojourn.load(pump).replace(demand={"values": [0, 50], "weights": [0.5, 0.5]})
    changed = for_validation(model, Changes(demand=50), "")
    assert not changed.published
    assert "1 of them went unchecked" in changed.notes[0].text


def test_only_an_unchanged_bundled_name_runs_its_study(run, monkeypatch):
    seen = []
    empty = records.Validation((), Run(), 0.05)
    monkeypatch.setattr("sojourn.validation.harness.validate", lambda subjects, **_: seen.append(subjects) or empty)
    assert "Nothing confirmed" in run("validate").out
    run("validate engine steel")
    run("validate engine --demand 100")
    assert seen[:2] == [[], ["engine", "steel"]]
    assert seen[2][0].demand == 100
