"""The steel plate line of Shakuntla, Lal, Bhatia and Rachna: 25 states, with numbers of our own."""

from functools import partial

from sojourn import analytic
from sojourn.model.description import Model
from sojourn.model.edits import vary
from sojourn.model.question import LONG_RUN, pose
from sojourn.model.reshape import reshape
from sojourn.validation import bundled
from sojourn.validation.cases import Case
from sojourn.validation.curves import Axes, Line, Sketch
from sojourn.validation.exhibits import Listing
from sojourn.validation.studies import shapes
from sojourn.validation.study import Study, asking

_CITATION = (
    'Shakuntla, Lal, Bhatia and Rachna, "Analysis of Non-Markovian Process by the Inclusion of Supplementary '
    'Variables", doi:10.26438/ijsrmss/v6i1.245250'
)
_CAVEAT = "The paper prints no rates and no results. Every number of this study is illustrative."
_WEAR = "weibull:shape=1.5"
_INTERVALS = (42, 84, 168, 336, 672)  # mean hours between two maintenances of the grinder
_SUBSYSTEMS = {"Grinder": ["G"], "Descalers": ["D"], "Cutter": ["C"], "Mill": ["H1", "H2", "H3", "H4", "H5"]}
_SIMULATED = asking(
    ("unavailability", 10),
    ("unavailability", 24),
    ("reliability", 100),
    ("downtime", 100),
    ("unavailability", LONG_RUN),
    ("mean_capacity", LONG_RUN),
    ("mttf", LONG_RUN),
)
_BY_SIMPY = asking(("reliability", 100), ("unavailability", LONG_RUN))


def study() -> Study:
    model = bundled.load("steel")
    erlang = vary(model, repair="gamma:shape=3")
    repairs = {label: variant for label, variant in shapes.variants(model).items() if "repair" in label}
    failures = {
        "Weibull, by the plant's age": vary(model, failure=f"{_WEAR},age=calendar"),
        "Weibull grinder, by its own age": reshape(model, "failure", _WEAR, only=["line.fail_G"]),
        "Weibull grinder and descaler": reshape(model, "failure", _WEAR, only=["line.fail_G", "line.fail_D"]),
    }
    first_day = asking(("unavailability", 10), ("unavailability", 24), ("downtime", 24), ("mean_capacity", 10))
    worn = asking(("mean_capacity", 100), ("reliability", 300), ("downtime", 300))
    cases = [
        Case("exponential", model, pose(model.plant, [10, 24, 100, LONG_RUN]), _SIMULATED, by_simpy=_BY_SIMPY),
        Case("gamma repair, shape 3", erlang, asking(), _SIMULATED, tolerance=shapes.TOLERANCE, by_simpy=_BY_SIMPY),
        *shapes.shaped_cases(repairs, first_day),
        *shapes.shaped_cases(failures, worn),
        *(
            Case(
                f"maintenance every {hours} h",
                _maintained(model, hours),
                asking(("unavailability", LONG_RUN)),
                without=shapes.GENERAL,
            )
            for hours in _INTERVALS
        ),
    ]

    by_repair = shapes.beside_exponential(model, {"gamma repair, shape 3": erlang} | repairs)
    by_failure = shapes.beside_exponential(model, dict(list(failures.items())[:2]))
    all_eight = [Line("exponential", model), Line("Weibull, an age for each machine", vary(model, failure=_WEAR))]
    sketches = [
        Sketch(
            "repair",
            "The shape of the repair law",
            "Every law keeps its mean. The shape moves the first day by a fifth, and the long run hardly at all.",
            100,
            _both(by_repair),
            replications=60_000,
        ),
        Sketch(
            "failure",
            "Weibull failure, shape 1.5",
            "Read as the age of the plant, which no repair resets, and as the age of one machine.",
            1000,
            _both(by_failure),
            replications=20_000,
        ),
        Sketch(
            "eight-ages",
            "Weibull failure with an age for each of the eight machines",
            "Eight ages are alive at once, which is beyond the solvers, so this reading is simulated.",
            1000,
            _both(all_eight),
            replications=20_000,
        ),
    ]
    return Study(
        "steel",
        model,
        cases,
        sketches,
        [partial(_ranking, model)],
        citation=_CITATION,
        summary="Two descalers, five mill machines, a cutter and a grinder with preventive maintenance. The 25 states "
        "are read from the paper's equations.",
        caveat=_CAVEAT,
    )


def as_machines() -> Study:
    model = bundled.load("steel-machines")
    lines = [Line("nine machines and two fitters", model), Line("the paper's 25 states", bundled.load("steel"))]
    caption = "The paper's graph lets few machines be out together, and none waits for a fitter."
    return Study(
        "steel-machines",
        model,
        [
            Case(
                "exponential",
                model,
                asking(),
                _SIMULATED,
                ("ode", *shapes.GENERAL),
            )
        ],
        [Sketch("graphs", "The two descriptions of the line", caption, 100, _both(lines), replications=50_000)],
        citation=_CITATION,
        summary="The same line as nine components in a structure, with the same rates.",
        caveat=f"{_CAVEAT} The crew is our addition.",
    )


def _both(lines: list[Line]) -> list[Axes]:
    return [Axes("Unavailability", "unavailability", lines), Axes("Mean capacity", "mean_capacity", lines)]


def _maintained(model: Model, hours: float) -> Model:
    return vary(model, set={"components.line.clocks.pm_due.mean": hours})


def _unavailability(model: Model) -> float:
    return analytic.solve(model.plant, asking(("unavailability", LONG_RUN))).rows[0].value


def _ranking(model: Model) -> Listing:
    lines = [_maintained(model, hours) for hours in _INTERVALS]
    usual = [_unavailability(line) for line in lines]
    gains = {}
    for name, machines in _SUBSYSTEMS.items():
        line = model.to_dict()["components"]["line"]
        spared = {f"fail_{machine}" for machine in machines}
        changes = {
            "components.line.transitions": [move for move in line["transitions"] if move["clock"] not in spared],
            "components.line.clocks": {clock: law for clock, law in line["clocks"].items() if clock not in spared},
        }
        perfect = [_unavailability(_maintained(vary(model, set=changes), hours)) for hours in _INTERVALS]
        gains[name] = [before - after for before, after in zip(usual, perfect, strict=True)]
    ranked = sorted(gains.items(), key=lambda item: -item[1][_INTERVALS.index(168)])
    return Listing(
        "The subsystems, by their effect on availability",
        "The long-run availability at each mean time between maintenances, and what it gains if a subsystem never "
        "fails. In the paper's graph the grinder cannot fail while it is maintained, so more maintenance raises the "
        "availability, at the cost of half the capacity meanwhile.",
        ("", *(f"{hours} h" for hours in _INTERVALS)),
        (
            ("Availability", *(f"{1 - value:.5f}" for value in usual)),
            *((f"{rank}. {name}", *(f"{gain:+.2e}" for gain in row)) for rank, (name, row) in enumerate(ranked, 1)),
        ),
    )
