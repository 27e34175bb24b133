"""The transformer station of Amara, Zeblah and Mostefai: four demands, with and without load sharing."""

from sojourn.model.edits import vary
from sojourn.model.question import LONG_RUN, pose
from sojourn.validation import bundled
from sojourn.validation.cases import Case
from sojourn.validation.curves import Axes, Line, Sketch
from sojourn.validation.studies import shapes
from sojourn.validation.study import Study, asking

_DEMANDS = (115, 230, 345, 575)
_MEASURES = "availability,reliability,mttf,failure_frequency"


def study() -> Study:
    alone, shared = bundled.load("transformers"), bundled.load("transformers-shared")
    readings = {"independent": alone, "load shared": shared}
    at = {(label, demand): vary(model, demand=demand) for label, model in readings.items() for demand in _DEMANDS}
    simulated = asking(("unavailability", 0.05), ("reliability", 0.1), ("unavailability", LONG_RUN), ("mttf", LONG_RUN))
    cases = [
        Case(
            label,
            model,
            pose(model.plant, [0.05, 0.1, LONG_RUN], _MEASURES),
            simulated,
            () if demand == 115 else shapes.GENERAL,
            by_simpy=asking(("unavailability", LONG_RUN), ("mttf", LONG_RUN)) if demand == 230 else asking(),
        )
        for (label, demand), model in at.items()
    ]
    levels = asking(
        ("level_probability", 0.05, "230"),
        ("failures", 0.1),
        ("mean_capacity", LONG_RUN),
        ("level_probability", LONG_RUN, "345"),
    )
    cases += [
        Case(label, model, pose(model.plant, [0.05, LONG_RUN], "level_probability"), levels, shapes.GENERAL)
        for label, model in readings.items()
    ]

    early = asking(("unavailability", 0.015), ("downtime", 0.03), ("unavailability", LONG_RUN))
    cases += shapes.shaped_cases(shapes.variants(at["independent", 345]), early)
    cases += shapes.shaped_cases(
        {"load shared, Weibull failure": vary(at["load shared", 345], failure="weibull:shape=1.5")}, early
    )

    table_2 = tuple((float(number.time or 0), float(number.value or 0)) for number in alone.published)
    lower_levels = [
        Axes(
            label.capitalize(), "level_probability", [Line(f"{of} kV", model, of) for of in ("0", "115", "230", "345")]
        )
        for label, model in readings.items()
    ]
    top_level = Axes("Full capacity", "level_probability", [Line(k, model, "575") for k, model in readings.items()])
    by_demand = [
        Axes(f"Demand {demand} kV", "availability", [Line(label, at[label, demand]) for label in readings])
        for demand in _DEMANDS
    ]
    survival = [Line("independent", alone, printed=table_2), Line("load shared", shared)]
    others = shapes.beside_exponential(at["independent", 345], shapes.variants(at["independent", 345]))
    sketches = [
        Sketch(
            "levels", "Probability of each level", "The paper's Figs. 3 to 6.", 0.4, [*lower_levels, top_level], 20_000
        ),
        Sketch("availability", "Availability at each demand", "The paper's Figs. 3 to 7.", 0.4, by_demand, 20_000),
        Sketch(
            "reliability",
            "Reliability at 115 kV",
            "The paper's Figs. 8 and 9, with the values of its Table 2 as dots.",
            5,
            [Axes("Over five years", "reliability", survival)],
            20_000,
        ),
        Sketch(
            "shapes",
            "A demand of 345 kV under other laws",
            "Every law keeps its mean. The stay of T3 at 115 kV counts as a repair.",
            0.2,
            [Axes("Unavailability", "unavailability", others)],
            20_000,
        ),
    ]
    return Study(
        "transformers",
        alone,
        cases,
        sketches,
        citation='Amara, Zeblah and Mostefai, "Reliability Evaluation for Multi-State Repairable Systems with '
        'Hybridization the Markov Stochastic Process and the Universal Generating Function", '
        "doi:10.15199/48.2021.01.20",
        summary="Two transformers in parallel feed a third. The UGF solves each alone and composes them, which must "
        "give what the joint chain of 12 states does. With load sharing, T1 and T2 are one element.",
    )
