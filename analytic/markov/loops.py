"""The inner loops for large chains. The rates into state j are rates[codes[k]] from sources[k], for k in its range."""

import weakref
from typing import Any, NamedTuple

import numpy as np

from sojourn.analytic.motion import Matrix
from sojourn.model.arrays import Floats
from sojourn.model.compiling import compiled


class Inflows(NamedTuple):
    """A chain has few distinct rates, so a short code for each halves the memory that every pass must read."""

    starts: Any
    sources: Any
    codes: Any
    rates: Floats


_packed: dict[int, Inflows] = {}  # by the identity of a matrix, for as long as it lives


def inflows(rates: Matrix) -> Inflows:
    if id(rates) not in _packed:
        into = rates.tocsc()
        table, codes = np.unique(into.data[:: 1 + into.nnz // 100_000]), np.empty(into.nnz, dtype=np.uint16)
        while len(table) < 2**16 and (missed := _encode(into.data, table, codes)).any():
            table = np.union1d(table, into.data[missed])
        coded = (codes, table) if len(table) < 2**16 else (np.arange(into.nnz, dtype=np.uint32), into.data)
        _packed[id(rates)] = Inflows(into.indptr.astype(np.uint32), into.indices.astype(np.uint32), *coded)
        weakref.finalize(rates, _packed.pop, id(rates))
    return _packed[id(rates)]


@compiled
def _encode(values: Floats, table: Floats, codes: Any) -> Any:
    missed = np.zeros(len(values), dtype=np.bool_)
    for k in range(len(values)):
        low, span = 0, len(table)
        while span > 1:
            half = span >> 1
            low += half * (table[low + half] <= values[k])
            span -= half
        codes[k], missed[k] = low, table[low] != values[k]
    return missed


@compiled
def step(p: Floats, stay: Floats, scale: float, starts: Any, sources: Any, codes: Any, rates: Floats) -> Floats:
    """p (diag(stay) + scale R)."""
    after = np.empty(len(p))
    for j in range(len(p)):
        inflow = 0.0
        for k in range(starts[j], starts[j + 1]):
            inflow += p[sources[k]] * rates[codes[k]]
        after[j] = p[j] * stay[j] + inflow * scale
    return after


@compiled
def relax(
    x: Floats, extra: Floats, leaving: Floats, share: float, starts: Any, sources: Any, codes: Any, rates: Floats
) -> float:
    """One Gauss-Seidel sweep towards x[j] leaving[j] = inflow + extra[j]. It returns the worst relative residual."""
    worst = 0.0
    for j in range(len(x)):
        inflow = extra[j]
        for k in range(starts[j], starts[j + 1]):
            inflow += x[sources[k]] * rates[codes[k]]
        balanced = inflow / leaving[j]
        if abs(balanced - x[j]) > worst * (balanced + x[j] + 1e-280):
            worst = abs(balanced - x[j]) / (balanced + x[j] + 1e-280)
        x[j] = share * balanced + (1 - share) * x[j]
    return worst
