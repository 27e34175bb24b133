"""The engine of Fang, Tao and Tee: four levels of output, from each of four starts."""

from functools import partial

from sojourn.estimation.counts import from_counts
from sojourn.estimation.fitted import FittedModel
from sojourn.model import units
from sojourn.model.description import Model
from sojourn.model.edits import vary
from sojourn.model.question import LONG_RUN, pose
from sojourn.validation import bundled
from sojourn.validation.cases import Case
from sojourn.validation.curves import Axes, Line, Sketch
from sojourn.validation.exhibits import Listing
from sojourn.validation.studies import shapes
from sojourn.validation.study import Study, asking
from sojourn.validation.uncertainty import record_intervals

_TRANSIENT = "forced_outage_rate,capacity_deficiency,energy_not_supplied"
_SIMULATED = {
    "full": asking(
        ("reliability", 100),
        ("forced_outage_rate", LONG_RUN),
        ("capacity_deficiency", LONG_RUN),
        ("failure_frequency", LONG_RUN),
        ("mttf", LONG_RUN),
    ),
    "high": asking(("reliability", 10), ("state_probability", 5, "engine.full")),
    "low": asking(("forced_outage_rate", 10), ("capacity_deficiency", 10), ("energy_not_supplied", 100)),
    "failed": asking(("forced_outage_rate", 10), ("capacity_deficiency", 10), ("energy_not_supplied", 100)),
}


def study() -> Study:
    model = bundled.load("engine")
    starts = {state: vary(model, start={"engine": state}) for state in _SIMULATED}
    cases = [
        Case(
            f"from {state}",
            started,
            pose(started.plant, [10, 80, 100], _TRANSIENT),
            _SIMULATED[state],
            () if state == "failed" else shapes.GENERAL,
            by_simpy=_SIMULATED[state].where(lambda ask: ask.time > 10 and ask.measure != "reliability"),
        )
        for state, started in starts.items()
    ]
    cases.append(Case("long run", model, pose(model.plant, LONG_RUN, "state_probability,mean_up_time,mean_down_time")))

    from_failed, from_full = shapes.variants(starts["failed"]), shapes.variants(model)
    del from_failed[shapes.WEIBULL_FAILURE]  # which hardly shows in the first hours after a failure
    after_failure = asking(("forced_outage_rate", 5), ("capacity_deficiency", 5), ("energy_not_supplied", 100))
    cases += shapes.shaped_cases(from_failed, after_failure, asking(("forced_outage_rate", 5)))
    cases += shapes.shaped_cases(from_full, asking(("reliability", 500), ("mttf", LONG_RUN)))

    def from_each_start(name: str, title: str, measure: str, caption: str) -> Sketch:
        axes = [Axes(f"From {state}", measure, [Line(state, started)]) for state, started in starts.items()]
        return Sketch(name, title, caption, 100, axes)

    shaped = [
        Axes(
            f"From {state}",
            "forced_outage_rate",
            shapes.beside_exponential(starts[state], shapes.variants(starts[state])),
        )
        for state in ("low", "failed")
    ]
    sketches = [
        from_each_start("for", "Forced outage rate", "forced_outage_rate", "The paper's Figs. 3 to 6."),
        from_each_start(
            "ecd", "Expected capacity deficiency at 200 kW", "capacity_deficiency", "The paper's Figs. 7 to 10."
        ),
        from_each_start("eens", "Expected energy not supplied at 200 kW", "energy_not_supplied", "The paper's Eq. 32."),
        Sketch(
            "shapes",
            "Forced outage rate under other laws",
            "Every stay keeps its mean and the odds of its exits. Only the stay at full output counts as a failure.",
            50,
            shaped,
            replications=50_000,
        ),
    ]
    return Study(
        "engine",
        model,
        cases,
        sketches,
        [partial(_how_sure, model)],
        citation='Fang, Tao and Tee, "Time-domain multi-state Markov model for engine system reliability analysis"',
        summary="Five years of an engine's output, cut into four levels. Each rate is the transitions counted in the "
        "paper's Table 1, over the hours spent in the state.",
    )


def table_1(model: Model) -> FittedModel:
    """The model fitted to the paper's Table 1, which the bundled file holds in its rates: "6 / 75 hours"."""
    engine, counts, hours = model.to_dict()["components"]["engine"], {}, {}
    for move in engine["transitions"]:
        count, _, span = move["time"]["rate"].partition("/")
        counts[move["from"], move["to"]], hours[move["from"]] = int(count), units.duration(span, "hour")
    return from_counts(engine["states"], counts, hours, component="engine", demand=model.demand)


def _how_sure(model: Model) -> Listing:
    found = record_intervals(table_1(model))
    labels = {
        "forced_outage_rate": "FOR",
        "availability": "Availability",
        "energy_not_supplied": "EENS in a year (kWh)",
    }
    rows = [(label, found.row(measure)) for measure, label in labels.items()]
    return Listing(
        "How much five years of record can say",
        f"The FOR rests on seven outages. {found.notes[0]}",
        ("measure", "estimate", "95% interval"),
        tuple((label, f"{row.value:.4g}", f"{row.low:.4g} to {row.high:.4g}") for label, row in rows),
    )
