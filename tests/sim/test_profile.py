"""Load steps taken in bulk, against a count made tick by tick."""

import math
import random

import pytest

from plants import fixed, single


@pytest.mark.parametrize("case", range(25))
def test_against_a_count_of_ticks(run, case):
    pick = random.Random(case)
    life, repair = pick.choice([1, 3, 8, 61]), pick.choice([1, 2, 25])
    loads, step = [pick.choice([0, 2, 5, 7]) for _ in range(pick.randint(1, 6))], pick.randint(1, 3)
    model = single(fixed(life / 10), fixed(repair / 10), capacity=5).replace(
        demand={"values": loads, "step": step / 10}
    )
    lack = [max(loads[k // step % len(loads)] - 5 * (k % (life + repair) < life), 0) for k in range(2000)]
    begins = [k for k in range(1, 2000) if lack[k] and not lack[k - 1]]
    ticks = [0, 7, 60, 200]
    answer = run(
        model, [k / 10 for k in ticks], "downtime,energy_not_supplied,failures,output_quantile", replications=2
    )
    for k in ticks:
        output = sum(loads[j // step % len(loads)] - lack[j] for j in range(k))
        assert answer.value("downtime", k / 10) == pytest.approx(sum(map(bool, lack[:k])) / 10)
        assert answer.value("energy_not_supplied", k / 10) == pytest.approx(sum(lack[:k]) / 10)
        assert answer.value("failures", k / 10) == sum(begin <= k for begin in begins)
        assert answer.value("output_quantile", k / 10, "P50") == pytest.approx(output / 10)
    if any(lack):
        first = next(k for k in range(2000) if lack[k])
        assert run(model, None, "mttf", replications=2).value("mttf") == pytest.approx(first / 10)
    if lengths := [next(j for j in range(k, 2000) if not lack[j]) - k for k in begins if k <= 200]:
        mean = run(model, 20, "outage_length", replications=2).value("outage_length", 20, "mean")
        assert mean == pytest.approx(sum(lengths) / len(lengths) / 10)


def test_a_steady_unit_under_a_profile(check):
    model = single(1, 1).replace(demand={"values": [0, 1], "step": 0.5}, start="steady")
    check(model, 2, 3000, downtime=0.5, failures=2 * 0.5 + 0.5)
    check(model, 0.75, 3000, reliability=0.5 * math.exp(-0.25))
