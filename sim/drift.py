"""The test that a long-run window starts late enough: its two halves must agree."""

import math

from sojourn.sim.tally import Tally

DRIFT_SCORE = 4.5
"""The halves of the window may differ by this many standard errors: by chance, about 1 look in 100,000."""


def drifts(tally: Tally) -> bool:
    """Whether any measure differs between the halves of the window by more than chance allows."""
    n = tally.count
    for key, moments in tally.moments.items():
        if key.drift and n >= 30:
            change, error = abs(moments.mean[0, 0]), math.sqrt(moments.second[0, 0, 0] / (n - 1) / n)
            level = tally.moments[key._replace(drift=False)].mean[0, 0]
            if change > DRIFT_SCORE * (1 + 6 / n) * error + 1e-9 * level:
                return True
    return False
