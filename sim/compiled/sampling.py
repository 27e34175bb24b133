"""Random times by inversion, from the tables of `tables`.

One word of random bits makes one draw. Its lowest bit picks a tail, and 53 others give that tail's probability.
"""

import math

from sojourn.sim.compiled.linking import inlined, kernel
from sojourn.sim.compiled.native import advanced, bits_of, greater, lesser, scrambled
from sojourn.sim.compiled.tables import OCTAVES, PER_OCTAVE
from sojourn.sim.compiled.world import Law, Move, Unit, World

_53_BITS, _48_BITS = 2**53 - 1, 2**48 - 1
_BEFORE_THE_TABLE = (1023 + 53 - OCTAVES) * PER_OCTAVE - 1  # the leading 16 bits of a float


@inlined
def uniform(stream: int) -> float:
    return (scrambled(stream) & _53_BITS) * 2.0**-53


@kernel
def exposure(stream: int) -> float:
    """The unit exponential at the same quantile as `draw`."""
    word = scrambled(stream)
    tail = (((word >> 11) & _53_BITS) | 1) * 2.0**-54
    return -math.log(tail) if word & 1 else -math.log1p(-tail)


@kernel
def hazard_to(w: World, law: Law, age: float) -> float:
    if law.shape:
        return math.pow(age / law.scale, law.shape)
    low, high = law.pieces, law.pieces_end - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if w.pieces[middle].start <= age:
            low = middle
        else:
            high = middle - 1
    piece = w.pieces[low]
    x = (age - piece.start) / piece.width
    return piece.a + x * (piece.b + x * (piece.c + x * piece.d))


@kernel
def age_at(w: World, law: Law, z: float) -> float:
    """The least age at which the cumulative hazard reaches z: Newton's method, kept within a bracket."""
    if law.shape:
        return law.scale * math.pow(z, 1.0 / law.shape)
    low, high = law.pieces, law.pieces_end - 1
    while low < high:
        middle = (low + high) >> 1
        if w.pieces[middle].top < z:
            low = middle + 1
        else:
            high = middle
    piece = w.pieces[low]
    if piece.a >= z:
        return piece.start
    rise = z - piece.a
    x = rise / (piece.b + piece.c + piece.d)
    if low < law.pieces_end - 1:
        x, below, above, change = lesser(x, 1.0), 0.0, 1.0, 1.0
        while change > 1e-13:
            excess = x * (piece.b + x * (piece.c + x * piece.d)) - rise
            if excess == 0.0:
                break
            if excess < 0.0:
                below = x
            else:
                above = x
            better = x - excess / (piece.b + x * (2.0 * piece.c + 3.0 * x * piece.d))
            if better != x and not below < better < above:
                better = (below + above) / 2.0
            x, change = better, abs(better - x)
    return piece.start + x * piece.width


@inlined
def draw(w: World, law: Law, stream: int) -> float:
    word = scrambled(stream)
    tail = bits_of(((word >> 11) & _53_BITS) | 1)
    cubic = w.cubics[law.cubics + 2 * greater((tail >> 48) - _BEFORE_THE_TABLE, 0) + (word & 1)]
    x = 1.0 * (tail & _48_BITS)
    time = law.scale * (cubic.a + x * (cubic.b + x * (cubic.c + x * cubic.d)))
    return time if time >= 0.0 else age_at(w, law, exposure(stream))


@inlined
def target_of(w: World, move: Move, stream: int) -> int:
    row = move.targets
    if row + 1 < move.targets_end:
        left = uniform(stream) - w.shares[row].share
        while left >= 0.0 and row + 1 < move.targets_end:
            row += 1
            left -= w.shares[row].share
    return w.shares[row].item


@kernel
def race(w: World, unit: Unit, now: float) -> None:
    """Draw when and how a plain unit's new stay ends. The first declared wins a tie."""
    state = w.states[unit.state]
    stay, winner = math.inf, -1
    for row in range(state.moves, state.moves_end):
        timer = w.timers[unit.timers + w.moves[row].clock]
        timer.stream = advanced(timer.stream)
        time = draw(w, w.laws[timer.law], timer.stream)
        if time * w.run.slack < stay:
            stay, winner = time, row
    unit.due = now + stay
    if winner >= 0:
        timer = w.timers[unit.timers + w.moves[winner].clock]
        timer.routes = advanced(timer.routes)
        unit.target = target_of(w, w.moves[winner], timer.routes)


@kernel
def open_in_equilibrium(w: World, unit: Unit) -> None:
    """As `Equilibrium.draw`."""
    unit.stream = advanced(unit.stream)
    which, low, high = uniform(unit.stream), unit.openings, unit.openings_end - 1
    while low < high:
        middle = (low + high) >> 1
        if w.openings[middle].share <= which:
            low = middle + 1
        else:
            high = middle
    opening = w.openings[low]
    unit.stream = advanced(unit.stream)
    unit.state, unit.target = opening.state, opening.target
    unit.due = opening.length * (exposure(unit.stream) if opening.memoryless else 1.0 - uniform(unit.stream))
