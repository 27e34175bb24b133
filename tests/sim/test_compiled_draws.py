"""The compiled engine's tables and draws, against SciPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from plants import fixed, single
from sojourn.model.distributions.composite import Mixture, Shifted
from sojourn.model.distributions.foreign import FromHazard, from_scipy
from sojourn.model.distributions.parametric import Exponential, Gamma, Lognormal, TruncatedNormal, Weibull
from sojourn.model.distributions.piecewise import Discrete, Triangular, Uniform
from sojourn.sim.compiled import tables
from sojourn.sim.compiled.engine import CompiledEngine
from sojourn.sim.engine import Plan

LAWS = {
    "exponential": (Exponential(0.2), stats.expon(scale=5)),
    "weibull": (Weibull(1.5, 1000), stats.weibull_min(1.5, scale=1000)),
    "early weibull": (Weibull(0.3, 2), stats.weibull_min(0.3, scale=2)),
    "gamma": (Gamma(0.4, 3), stats.gamma(0.4, scale=3)),
    "narrow gamma": (Gamma(400, 1), stats.gamma(400)),
    "lognormal": (Lognormal(2, 0.8), stats.lognorm(0.8, scale=np.exp(2))),
    "wide lognormal": (Lognormal(0, 3), stats.lognorm(3)),
    "normal": (TruncatedNormal(2, 1), stats.truncnorm(-2, np.inf, 2, 1)),
    "uniform": (Uniform(1, 3), stats.uniform(1, 2)),
    "triangular": (Triangular(0, 1, 4), stats.triang(0.25, 0, 4)),
    "shifted": (Shifted(Weibull(2, 50), 100), stats.weibull_min(2, 100, 50)),
    "mixture": (Mixture((Uniform(0, 1), Uniform(1, 4)), (0.25, 0.75)), stats.uniform(0, 4)),
    "scipy": (from_scipy(stats.lomax(2.5)), stats.lomax(2.5)),
    "hazard": (FromHazard(lambda age: 2 * age), stats.weibull_min(2)),
}


def lives(law, count, calendar=False):
    """The first failure times of a unit."""
    plant = single(fixed(1), fixed(1)).plant
    (unit,), (failure, repair) = plant.units, plant.clocks
    graph = replace(unit.graph, clocks=(replace(failure, law=law, calendar=calendar), repair))
    plant = replace(plant, units=(replace(unit, graph=graph),))
    plan = Plan(0, (np.inf,), 10**9, 10**9, until_shortfall=True, common=True)
    return CompiledEngine().run(plant, plan, 1, 0, count).first_shortfall


@pytest.mark.parametrize("name", LAWS)
def test_each_quantile_has_its_probability(name):
    law, known = LAWS[name]
    cubics = tables.quantiles(law)[2:].reshape(-1, 2, 4)
    octave, piece = np.divmod(np.arange(len(cubics)), tables.PER_OCTAVE)
    assert np.isnan(cubics[-100:, :, 0]).mean() < 0.05
    for share in (0.13, 0.62, 0.97):
        tail = 2.0 ** (octave - tables.OCTAVES - 1) * (1 + (piece + share) / tables.PER_OCTAVE)
        low, high = (cubics @ (share * 2.0**48) ** np.arange(4)).T
        assert np.nanmax(abs(np.array([known.cdf(low), known.sf(high)]) / tail - 1)) < 1e-6


@pytest.mark.parametrize("name", LAWS)
def test_the_hazard_table_reaches_far_into_both_tails(name):
    law, known = LAWS[name]
    age_at, tail = tables.inverse(tables.hazard_pieces(law)), np.geomspace(1e-9, 0.5, 200)
    assert known.cdf(age_at(-np.log1p(-tail))) == pytest.approx(tail, rel=1e-5, abs=0)
    assert known.sf(age_at(-np.log(tail))) == pytest.approx(tail, rel=1e-5, abs=0)


@pytest.mark.parametrize("name", LAWS)
def test_draws_follow_the_law_by_either_table(name):
    """A calendar clock inverts the hazard, as the far tails do, and takes the same random bits."""
    law, known = LAWS[name]
    drawn = lives(law, 50_000)
    assert stats.kstest(drawn, known.cdf).pvalue > 1e-3
    np.testing.assert_allclose(known.cdf(lives(law, 50_000, calendar=True)), known.cdf(drawn), rtol=1e-6)


def test_exact_times_stay_exact():
    mixed = Mixture((Discrete((0.1, 0.7), (0.5, 0.5)), Uniform(0, 1)), (0.6, 0.4))
    for law, share in ((Discrete((0.1, 0.7, 5.0), (0.2, 0.2, 0.6)), 0.2), (mixed, 0.3)):
        drawn = lives(law, 100_000)
        for value in (0.1, 0.7):
            assert abs((drawn == value).mean() - share) < 4 * np.sqrt(share * (1 - share) / len(drawn))
            assert (drawn == value).sum() == (abs(drawn - value) < 1e-10).sum()
