"""Transient probabilities and their integrals, from sums and products of non-negative numbers only.

With q above every exit rate, U = I + Q / q is a stochastic matrix and

    p(t) = sum over k of Poisson(k; q t) p(0) U^k,      integral of p = sum over k of P(N > k) p(0) U^k / q.

The series has about q t terms. Where that is many (a stiff chain) it is summed over the one step 1 / q, and that
step is squared again and again, which takes log2(q t) matrix products.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from sojourn.analytic.markov import elimination
from sojourn.analytic.markov.chain import Chain
from sojourn.analytic.motion import Flags, Gauges, Matrix, dense
from sojourn.model.distributions import Floats
from sojourn.model.errors import NotApplicable

_STRIDE = 500.0  # the greatest q t of one series, whose first weight is exp(-q t)
_MOST_SECONDS = 120.0  # by the rough count of operations below, so the same on every machine


class Uniformised:
    """The exact way to move a chain's probabilities on, between two dates."""

    exact = True

    def __init__(self, chain: Chain) -> None:
        self.chain, self.size = chain, chain.size
        self.rates = chain.arcs.rates(chain.size)
        exits = self.rates.sum(axis=1)
        self.q = 1.02 * float(exits.max()) or 1.0
        step = self.rates / self.q + sparse.diags_array(1 - exits / self.q)
        self.step = step.toarray() if self.size < 150 else step
        self._squares: list[tuple[Floats, Floats]] = []
        self._gauges: Gauges | None = None

    def limit(self, start: Floats) -> Floats:
        return elimination.limit(self.rates, start)

    def lifetime(self, up: Flags, start: Floats) -> float:
        times = elimination.time_up(self.rates, up, start)
        return math.inf if times is None else float(times.sum())

    def advance(self, p: Floats, begin: float, times: Floats, gauges: Gauges) -> tuple[Floats, Floats, Floats]:
        """From p at `begin`: the readings at the times, their integrals, and p at the last time.

        `p` may be a matrix with a distribution in each row.
        """
        if gauges is not self._gauges:
            self._gauges, self._gauge, self._squares = gauges, self.chain.read(gauges), []
        x = np.maximum(times - begin, 0) * self.q
        by_series = 1.3 * x[-1] * (1e-5 + 2e-9 * self.rates.nnz * p.size / self.size)
        by_squares = (30 + math.log2(2 + x[-1])) * (1e-5 + 5e-11 * self.size**3) * (0.1 if self._squares else 1)
        if min(by_series, by_squares) > _MOST_SECONDS or (self.size > 4000 and by_series > _MOST_SECONDS):
            raise NotApplicable(
                f"the chain has {self.size:,} states and makes up to {x[-1]:.3g} moves in that time, which is too "
                "large and too stiff at once"
            )
        return self._by_squares(p, x) if by_squares < by_series and self.size <= 4000 else self._by_series(p, x)

    def _series(self, p: Floats, x: Floats, gauge: Matrix) -> tuple[Floats, Floats, Floats]:
        last = float(x.max())
        weight, k = math.exp(-last), 0
        end, readings = weight * p, [p @ gauge]
        while weight > 1e-300 and (k < last + 6 * math.sqrt(last) + 2 or (weight * p > 1e-17 * end).any()):
            k += 1
            p, weight = p @ self.step, weight * last / k
            end += weight * p
            readings.append(p @ gauge)
        poisson = np.cumprod(np.c_[np.exp(-x), x[:, None] / np.arange(1, k + 2)], axis=1)
        beyond = np.cumsum(poisson[:, :0:-1], axis=1)[:, ::-1]
        table = np.array(readings)
        return np.tensordot(poisson[:, :-1], table, 1), np.tensordot(beyond, table, 1) / self.q, end

    def _by_series(self, p: Floats, x: Floats) -> tuple[Floats, Floats, Floats]:
        now, total, so_far, done = [], [], 0.0, 0
        for stride in range(math.floor(x[-1] / _STRIDE) + 1):
            inside = x[done : np.searchsorted(x, (stride + 1) * _STRIDE)] - stride * _STRIDE
            done += len(inside)
            readings, integrals, p = self._series(
                p, inside if done == len(x) else np.append(inside, _STRIDE), self._gauge
            )
            now.append(readings[: len(inside)])
            total.append(so_far + integrals[: len(inside)])
            so_far = so_far + integrals[-1]
            p /= p.sum(axis=-1, keepdims=True)
        return np.concatenate(now), np.concatenate(total), p

    def _by_squares(self, p: Floats, x: Floats) -> tuple[Floats, Floats, Floats]:
        whole, gauge = np.floor(x), dense(self._gauge)
        vectors, spent, _ = self._series(
            p, x - whole, sparse.eye_array(self.size) if self.size >= 150 else np.eye(self.size)
        )
        total = spent @ gauge
        for power, integral in self._ladder(gauge):
            odd = whole % 2 == 1
            total[odd] += vectors[odd] @ integral
            vectors[odd] = vectors[odd] @ power
            whole //= 2
            if not whole.any():
                break
        return vectors @ gauge, total, vectors[-1]

    def _ladder(self, gauge: Floats) -> Iterator[tuple[Floats, Floats]]:
        """exp(Q h) and the integral of the gauges over h, for h = 1/q, 2/q, 4/q, ..."""
        if not self._squares:
            _, integrals, power = self._series(np.eye(self.size), np.ones(1), gauge)
            self._squares.append((power, integrals[0]))
        yield from self._squares
        power, integral = self._squares[-1]
        while True:
            power, integral = power @ power, integral + power @ integral
            power /= power.sum(axis=1, keepdims=True)  # or each squaring would double the rounding error
            if self.size <= 600:
                self._squares.append((power, integral))
            yield power, integral
