"""Transient probabilities and their integrals, from sums and products of non-negative numbers only.

With q above every exit rate, U = I + Q / q is a stochastic matrix and

    p(t) = sum over k of Poisson(k; q t) p(0) U^k,      integral of p = sum over k of P(N > k) p(0) U^k / q.

The series has about q t terms. Where that is many (a stiff chain) it is summed over the one step 1 / q, and that
step is squared again and again, which takes log2(q t) matrix products.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from sojourn.analytic.markov import elimination
from sojourn.analytic.markov.chain import Chain
from sojourn.analytic.motion import Gauges, Matrix, dense
from sojourn.model.arrays import Flags, Floats
from sojourn.model.errors import NotApplicable

_AT_ONCE = 4000  # times, each of which holds a row of Poisson weights
_STRIDE = 500.0  # the greatest q t of one series, whose first weight is exp(-q t)
_COMPILED = 1_000_000  # the fewest rates that repay loading the compiled loop
_MOST_SECONDS = 60.0  # by the rough count of operations below, so the same on every machine


class Uniformised:
    """The exact way to move a chain's probabilities on, between two dates."""

    exact = True

    def __init__(self, chain: Chain) -> None:
        self.chain, self.size = chain, chain.size
        self.rates = chain.rates
        exits = self.rates.sum(axis=1)
        self.q = 1.02 * float(exits.max()) or 1.0
        self._stay = 1 - exits / self.q
        self._squares: list[tuple[Floats, Floats]] = []
        self._gauges: Gauges | None = None

    @cached_property
    def _step(self) -> Callable[[Floats], Floats]:
        """p U."""
        if self.rates.nnz > _COMPILED and self.size > 4000:
            from sojourn.analytic.markov import loops

            into = loops.inflows(self.rates)
            return lambda p: loops.step(p, self._stay, 1 / self.q, *into)
        step = self.rates / self.q + sparse.diags_array(self._stay)
        if self.size < 150:
            small = step.toarray()
            return lambda p: p @ small
        columns = step.T.tocsr()
        return lambda p: np.asarray((columns @ p.T).T)

    def limit(self, start: Floats) -> Floats:
        return elimination.limit(self.rates, start)

    def lifetime(self, up: Flags, start: Floats) -> float:
        times = elimination.time_up(self.rates, up, start)
        return math.inf if times is None else float(times.sum())

    def advance(self, p: Floats, begin: float, times: Floats, gauges: Gauges) -> tuple[Floats, Floats, Floats]:
        """From p at `begin`: the readings at the times, their integrals, and p at the last time.

        `p` may be a matrix with a distribution in each row.
        """
        if len(times) > _AT_ONCE:
            now, total, p = self.advance(p, begin, times[: len(times) // 2], gauges)
            later, gained, p = self.advance(p, max(begin, times[len(now) - 1]), times[len(now) :], gauges)
            return np.concatenate([now, later]), np.concatenate([total, total[-1] + gained]), p
        if gauges is not self._gauges:
            self._gauges, self._gauge, self._squares = gauges, self.chain.read(gauges), []
        x = np.maximum(times - begin, 0) * self.q
        per_term = 2e-5 + 1.5e-9 * (self.rates.nnz + 5 * self.size) * p.size / self.size
        by_squares = (30 + math.log2(2 + x[-1])) * (1e-5 + 5e-11 * self.size**3 + 2e-8 * self.size**2)
        by_squares *= 0.1 if self._squares else 1
        if by_squares < 1.3 * x[-1] * per_term and self.size <= 4000:
            return self._by_squares(p, x)
        return self._by_series(p, x, most_strides=_MOST_SECONDS / (1.3 * _STRIDE * per_term))

    def _series(self, p: Floats, x: Floats, gauge: Matrix) -> tuple[Floats, Floats, Floats]:
        last, reader = float(x.max()), gauge.T
        terms = np.arange(1, int(last + 40 * math.sqrt(last)) + 180)  # enough for the weights to underflow
        poisson = np.cumprod(np.c_[np.exp(-x), x[:, None] / terms], axis=1)
        beyond = np.cumsum(poisson[:, :0:-1], axis=1)[:, ::-1] / self.q
        end, spent, readings = np.zeros(p.shape), np.zeros(p.shape), []
        for k, weight in enumerate(poisson[x.argmax(), :-1]):
            end += weight * p
            if len(x) == 1:
                spent += beyond[0, k] * p
            else:
                readings.append((reader @ p.T).T)
            if k > last + 6 * math.sqrt(last) + 1 and (weight * p <= 1e-15 * end).all():
                break
            p = self._step(p)
        if len(x) == 1:
            return (reader @ end.T).T[None], (reader @ spent.T).T[None], end
        now, total = (np.tensordot(weights[:, : k + 1], np.array(readings), 1) for weights in (poisson, beyond))
        return now, total, end

    def _by_series(self, p: Floats, x: Floats, most_strides: float) -> tuple[Floats, Floats, Floats]:
        now, total, so_far, done = [], [], 0.0, 0
        strides, limit = math.floor(x[-1] / _STRIDE) + 1, None
        for stride in range(strides):
            if limit is not None and np.allclose(p, limit, rtol=5e-12, atol=1e-280):  # nothing changes any more
                now.append(np.tile(limit @ self._gauge, (len(x) - done, 1)))
                total.append(so_far + now[-1] * (x[done:, None] - stride * _STRIDE) / self.q)
                break
            if strides > most_strides and stride > most_strides / 6:
                raise NotApplicable(
                    f"the chain has {self.size:,} states and makes up to {x[-1]:.3g} moves in that time, which is too "
                    "large and too stiff at once"
                )
            inside = x[done : np.searchsorted(x, (stride + 1) * _STRIDE)] - stride * _STRIDE
            done, before = done + len(inside), p
            readings, integrals, p = self._series(p, inside if done == len(x) else np.r_[inside, _STRIDE], self._gauge)
            now.append(readings[: len(inside)])
            total.append(so_far + integrals[: len(inside)])
            so_far = so_far + integrals[-1]
            p /= p.sum(axis=-1, keepdims=True)
            if limit is None and p.ndim == 1 and strides - stride > 3 and np.allclose(p, before, 1e-3, 1e-280):
                limit = self.limit(p)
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
