"""Any law as tables of cubic pieces.

The cumulative hazard H is cut at its breaks, and its pieces are halved until each fits to 1e-7 of its own rise. One
table gives both H and its inverse, so that their errors cancel in the life left to an old clock. Exact times are
jumps between pieces, and stay exact. Weibull and exponential laws need no such table.

The quantiles serve draws from new. Each tail's probability is cut into octaves of 16 pieces, so that a piece is found
from the leading bits of a float. A piece that holds a break or fits badly is NaN, as is the far tail: there H is
inverted instead.
"""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np

from sojourn.model.arrays import Floats
from sojourn.model.distributions import Distribution
from sojourn.model.distributions.parametric import Weibull
from sojourn.sim.compiled.world import Array, Cubic, Law, Piece, dtype_of, table
from sojourn.sim.residual import is_searched

OCTAVES, PER_OCTAVE = 20, 16
MOST_PIECES = 50_000
_NODES = np.array([0.0, 0.25, 0.75, 1.0])
_SHARES = np.array([*_NODES, 0.1, 0.5, 0.9])  # of a piece's width: four to fit, and three to check
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True)).T
_CHECK = np.vander(_SHARES[4:], 4, increasing=True).T


def law_tables(laws: Iterable[Distribution]) -> dict[str, Array]:
    rows: list[dict[str, float]] = []
    placed: dict[Distribution, dict[str, float]] = {}
    cubics, pieces = [np.empty((0, 4))], [np.empty((0, 7))]
    ends = 0
    for law in laws:
        shape, scale = (law.shape, law.scale) if isinstance(law, Weibull) else (0.0, 1.0)
        if law.constant_rate:
            shape, scale = 1.0, 1 / law.constant_rate
        standard = Weibull(shape, 1.0) if shape else law
        if standard not in placed:
            cubics.append(quantiles(standard))
            pieces.append(pieces[0] if shape else hazard_pieces(standard))
            start, ends = ends, ends + len(pieces[-1])
            placed[standard] = {"cubics": len(placed) * len(cubics[-1]), "pieces": start, "pieces_end": ends}
        rows.append({"shape": shape, "scale": scale, **placed[standard]})
    return {
        "laws": table(Law, rows),
        "cubics": np.concatenate(cubics).ravel().view(dtype_of(Cubic)),
        "pieces": np.concatenate(pieces).ravel().view(dtype_of(Piece)),
    }


def _fit(values: Floats) -> tuple[Floats, Floats]:
    """The cubic through each row of values at `_SHARES`, and its error. A constant is kept exactly."""
    rises = values - values[:, :1]
    cubics = rises[:, :4] @ _FIT
    errors = abs(cubics @ _CHECK - rises[:, 4:]).max(axis=1)
    cubics[:, 0] = values[:, 0]
    return cubics, errors


@lru_cache(256)
def hazard_pieces(law: Distribution) -> Floats:
    """Rows of `Piece`. The last runs on for ever, in a straight line."""
    knots = np.array([0.0, *law.breaks])
    if not law.exact:
        last = min(law.longest, 1e30 * law.mean)
        ladder = law.mean * 2.0 ** np.arange(-200, 100)
        with np.errstate(all="ignore"):
            hazards = law.cumulative_hazard(ladder)
        useful = (np.append(hazards[1:], 1) > 1e-18) & (np.append(0, hazards[:-1]) < 1e9) & (ladder < last)
        knots = np.concatenate([knots, ladder[useful], [last] if last == law.longest else []])
    knots = np.unique(knots)
    starts, ends, done = knots[:-1], knots[1:], []
    with np.errstate(all="ignore"):
        while starts.size:
            widths = ends - starts
            ages = np.minimum(starts[:, None] + widths[:, None] * _SHARES, np.nextafter(ends, 0)[:, None])
            values = law.cumulative_hazard(ages.ravel()).reshape(ages.shape)
            values[np.isnan(values)] = math.inf
            cubics, errors = _fit(values)
            low, top = values[:, 0], values[:, 3]
            good = errors <= (top - low) * (1e-7 + 1e-15 * ends / widths) + 1e-12 * top + 2e-15
            good &= np.isfinite(top)
            final = good | np.isinf(low) | (widths < 1e-13 * ends) | (ends < 1e-60 * law.mean)
            final |= starts.size > MOST_PIECES
            rough = ~good
            cubics[rough] = 0.0
            cubics[rough, 0], cubics[rough, 1] = low[rough], np.nan_to_num((top - low)[rough], posinf=0.0)
            done.append(np.column_stack([cubics, starts, widths, top])[final])
            middles = (starts + widths / 2)[~final]
            starts, ends = np.append(starts[~final], middles), np.append(middles, ends[~final])
        end = float(knots[-1])
        hazard = math.inf if end >= law.longest else float(law.cumulative_hazard(end))
        slope = float(law.cumulative_hazard(2 * end)) - hazard
    done.append(np.array([[hazard, slope if 0 < slope < math.inf else 0.0, 0, 0, end, end or 1.0, math.inf]]))
    pieces = np.concatenate(done)
    pieces = pieces[np.argsort(pieces[:, 4])]
    pieces[:, 6] = np.maximum.accumulate(pieces[:, 6])
    return pieces


def inverse(pieces: Floats) -> Callable[[Floats], Floats]:
    def age_at(z: Floats) -> Floats:
        a, b, c, d, start, width, _ = pieces[pieces[:, 6].searchsorted(z)].T
        share = np.zeros(z.shape)
        for bit in 0.5 ** np.arange(1, 45):
            tried = share + bit
            share = np.where(a + tried * (b + tried * (c + tried * d)) < z, tried, share)
        return np.asarray(start + width * share)

    return age_at


@lru_cache(256)
def quantiles(law: Distribution) -> Floats:
    """Rows of `Cubic`, in the last 48 bits of a tail's probability: the lower and the upper tail in turn."""
    octaves = 2.0 ** np.arange(-OCTAVES - 1, -1)
    edges = np.append(np.outer(octaves, 1 + np.arange(PER_OCTAVE) / PER_OCTAVE), 0.5)
    tails = edges[:-1, None] + np.diff(edges)[:, None] * _SHARES
    z = np.stack([-np.log1p(-tails), -np.log(tails)], axis=1).reshape(-1, len(_SHARES))
    age_at = inverse(hazard_pieces(law)) if is_searched(law) else law.age_at
    with np.errstate(all="ignore"):
        ages = age_at(z.ravel()).reshape(z.shape)
        cubics, errors = _fit(ages)
        good = errors <= 4e-6 * abs(ages[:, 3] - ages[:, 0]) + 1e-15 * ages[:, 0]
        breaks = np.array(law.breaks)
        corners = np.sort(law.cumulative_hazard(np.append(breaks, np.nextafter(breaks, 0))))
    good &= corners.searchsorted(z.min(axis=1)) == corners.searchsorted(z.max(axis=1), "right")
    cubics[~good] = math.nan
    return np.concatenate([np.full((2, 4), math.nan), cubics * 2.0 ** (-48 * np.arange(4))])
