"""From transitions counted and time spent to a component's states, rates and branches.

With k moves from i to j in a time T spent in i, the rate is k / T. Its exact (Garwood) 95% interval runs from the 2.5%
point of Gamma(k) to the 97.5% point of Gamma(k + 1), over T, and a redraw is Gamma(k + 1/2) / T, from Jeffreys' prior.
A state with a law of its own is left for j with the probability k / (all its exits), which has the Clopper-Pearson
interval and is redrawn from Dirichlet(k + 1/2). A move that was never seen is in neither the model nor its redraws.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import betaincinv

from sojourn.estimation.fitted import FittedModel, LawFit, Parameter, Sample
from sojourn.estimation.likelihoods import rate_interval
from sojourn.model.chains import stationary
from sojourn.model.description import Model


@dataclass(frozen=True)
class Tally:
    """One component's capacities, moves seen and time in each state. States without `laws` have constant rates."""

    name: str
    states: Mapping[str, float]
    counts: Mapping[tuple[str, str], int]
    exposure: Mapping[str, float]
    laws: Mapping[str, LawFit] = field(default_factory=dict)

    def exits(self, state: str) -> dict[str, int]:
        return {target: count for target in self.states if (count := self.counts.get((state, target), 0))}

    def component(self, rng: np.random.Generator | None = None) -> dict[str, Any]:
        """The component's keys at the estimates, or with `rng` at a draw from their uncertainty."""
        transitions: list[dict[str, Any]] = []
        for state in self.states:
            exits = self.exits(state)
            weights = {to: float(count if rng is None else rng.gamma(count + 0.5)) for to, count in exits.items()}
            if state not in self.laws:
                transitions += [
                    {"from": state, "to": to, "time": {"rate": weight / self.exposure[state]}}
                    for to, weight in weights.items()
                ]
                continue
            fit, total = self.laws[state], sum(weights.values())
            branches = {to: weight / total for to, weight in weights.items()}
            move = {
                "from": state,
                "to": branches if len(branches) > 1 else next(iter(branches)),
                "time": fit.law if rng is None else fit.redraw(rng),
            }
            changes = [self.states[to] - self.states[state] for to in exits]
            transitions.append(move | ({"kind": "other"} if min(changes) < 0 < max(changes) else {}))
        return {"states": dict(self.states), "transitions": transitions}

    def parameters(self) -> Iterator[Parameter]:
        for state in self.states:
            exits, time = self.exits(state), self.exposure[state]
            total, fit = sum(exits.values()), self.laws.get(state)
            if fit:
                for key, (low, high) in fit.intervals.items():
                    value = float(getattr(fit.law, key))
                    yield Parameter(self.name, f"stay in {state}", key, value, low, high, total, time, fit.law.dist)
            for to, count in exits.items():
                clock = f"{state} to {to}"
                if fit is None:
                    low, high = rate_interval(count, time)
                    yield Parameter(self.name, clock, "rate", count / time, low, high, count, time, "exponential")
                elif count < total:
                    low = float(betaincinv(count, total - count + 1, 0.025))
                    high = float(betaincinv(count + 1, total - count, 0.975))
                    yield Parameter(self.name, clock, "probability", count / total, low, high, count, time)

    def _rates(self) -> Any:
        """Rates with the component's long-run probabilities, which depend on a stay's law only through its mean."""
        rates = np.zeros((len(self.states), len(self.states)))
        for row, state in zip(rates, self.states, strict=True):
            row[:] = [self.counts.get((state, to), 0) for to in self.states]
            if row.any():
                row /= (
                    row.sum() * self.laws[state].law.distribution().mean if state in self.laws else self.exposure[state]
                )
        return rates

    def long_run_mean(self) -> float | None:
        """The mean capacity, if every state leads to every other."""
        rates = self._rates()
        if connected_components(rates > 0, connection="strong")[0] > 1:
            return None
        shares = stationary(rates)
        return float(shares @ list(self.states.values()) / shares.sum())

    def warnings(self) -> Iterator[str]:
        stuck = [state for state in self.states if not self.exits(state)]
        for state in stuck:
            yield (
                f"{self.name}: state {state!r} was never left, so the model stays there for ever once it is there. "
                "Do not use its long-run results until you add a way out or fit a longer record."
            )
        if not stuck and self.long_run_mean() is None:
            yield (
                f"{self.name}: the moves seen do not lead from every state to every other, so the model's long run "
                "leaves out states that the record has. Fit a longer record, or fewer states."
            )


def fitted_model(
    tallies: Sequence[Tally],
    model_keys: Mapping[str, Any],
    facts: Mapping[str, float | int | str],
    notes: Sequence[str] = (),
    samples: Sequence[Sample] = (),
) -> FittedModel:
    """The components in parallel. Keys that are None keep the model's defaults."""
    keys = {key: value for key, value in model_keys.items() if value is not None}
    if len(tallies) > 1:
        keys["structure"] = "parallel(" + ", ".join(f'"{tally.name}"' for tally in tallies) + ")"

    def build(rng: np.random.Generator | None = None) -> Model:
        return Model.from_dict(keys | {"components": {tally.name: tally.component(rng) for tally in tallies}})

    parameters = tuple(parameter for tally in tallies for parameter in tally.parameters())
    warnings = (warning for tally in tallies for warning in tally.warnings())
    return FittedModel(build(), parameters, build, facts, tuple(samples), (*notes, *warnings))
