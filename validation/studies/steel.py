"""The steel plate line of Shakuntla, Lal, Bhatia and Rachna: 25 states, with numbers of our own."""

from sojourn.model.edits import vary
from sojourn.model.question import LONG_RUN, pose
from sojourn.validation import bundled
from sojourn.validation.cases import Case
from sojourn.validation.curves import Axes, Sketch
from sojourn.validation.studies import shapes
from sojourn.validation.study import Study, asking


def study() -> Study:
    model = bundled.load("steel")
    simulated = asking(
        ("unavailability", 10),
        ("unavailability", 24),
        ("reliability", 100),
        ("downtime", 100),
        ("unavailability", LONG_RUN),
        ("mean_capacity", LONG_RUN),
        ("mttf", LONG_RUN),
    )
    cases = [Case("exponential", model, pose(model.plant, [10, 24, 100, LONG_RUN]), simulated)]
    others = {"gamma repair, shape 3": vary(model, repair="gamma:shape=3")} | shapes.variants(model)
    lines = shapes.beside_exponential(model, others)
    sketch = Sketch(
        "shapes",
        "The line under each law",
        "Every law keeps its mean. The numbers are illustrative.",
        100,
        [Axes("Unavailability", "unavailability", lines), Axes("Mean capacity", "mean_capacity", lines)],
    )
    return Study(
        "steel",
        model,
        cases,
        [sketch],
        citation='Shakuntla, Lal, Bhatia and Rachna, "Analysis of Non-Markovian Process by the Inclusion of '
        'Supplementary Variables", doi:10.26438/ijsrmss/v6i1.245250',
        summary="Two descalers, five mill machines, a cutter and a grinder with preventive maintenance. The 25 states "
        "are read from the paper's equations.",
        caveat="The paper prints no rates and no results. Every number of this study is illustrative.",
    )
