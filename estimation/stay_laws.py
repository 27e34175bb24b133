"""Which states keep constant rates and which get a law of their own, with the reasons for the user."""

from dataclasses import replace

import numpy as np

from sojourn.estimation import levels
from sojourn.estimation.fitted import LawFit, Sample
from sojourn.estimation.laws import fit_laws
from sojourn.estimation.stays import FEWEST, LEVEL, Stays, markov_p_value
from sojourn.estimation.transitions import Tally
from sojourn.model.laws import Fixed

MOST_STAYS = 20_000
COARSE = 5  # steps in a mean stay, below which about one stay in ten is missed


def with_laws(
    tally: Tally,
    cut: levels.Levels,
    stays: Stays,
    step: float,
    semi_markov: bool,
    samples: list[Sample],
    remarks: list[str],
) -> Tally:
    """Test each state's stays, adding to `samples` and `remarks`. One whose start was not seen has no known age."""
    laws: dict[str, LawFit] = {}
    few, coarse = [], []
    for state in tally.states:
        if tally.exposure[state] < COARSE * step * sum(tally.exits(state).values()):
            coarse.append(repr(state))
        which = np.flatnonzero((stays.state == cut.names.index(state)) & stays.begun & (stays.length > 0))
        if len(which) > MOST_STAYS:
            which = np.random.default_rng(0).choice(which, MOST_STAYS, replace=False)
            remarks.append(f"the test and the laws of {state!r} use {MOST_STAYS:,} of its stays, picked at random.")
        lengths, censored = stays.length[which], stays.after[which] < 0
        ended = lengths[~censored]
        if len(ended) < FEWEST:
            few.append(repr(state))
            continue
        label, chance = f"{tally.name}: stay in {state}", markov_p_value(lengths, censored, step)
        if lengths.max() <= ended.min() * (1 + 1e-9):
            samples.append(Sample(label, lengths, censored, (), ("Every stay has the same length.",)))
            best: LawFit | None = _fixed(float(f"{ended.mean():.10g}"))
        else:
            samples.append(fit_laws(lengths, censored, name=label))
            best = next((fit for fit in samples[-1].fits[:1] if fit.law.dist != "exponential"), None)
        evidence = f"({len(ended):,} stays, " + ("p < 0.001)" if chance < 0.001 else f"p = {chance:.2g})")
        if chance >= LEVEL:
            remarks.append(f"the stays in {state!r} pass the Markov test {evidence}.")
            continue
        if best is None:
            outcome = "No other law was found to fit better, so the rates stay constant."
        elif semi_markov:
            laws[state], outcome = best, f"The model has the {best.law.dist} law for them."
            mean, seen = best.law.distribution().mean, tally.exposure[state] / sum(tally.exits(state).values())
            if abs(mean / seen - 1) > 0.1:
                outcome += f" Its mean is {mean:.4g}, against {seen:.4g} in the record, which moves long-run results."
        else:
            outcome = (
                f"Long-run means hold, but results over time and the intervals may not: --semi-markov writes the "
                f"{best.law.dist} law."
            )
        remarks.append(f"the stays in {state!r} fail the Markov test {evidence}: they are not exponential. {outcome}")
    if few:
        remarks.append(f"the Markov assumption is untested in {', '.join(few)}: the test needs {FEWEST} whole stays.")
    if coarse:
        remarks.append(
            f"the sampling is too coarse for {', '.join(coarse)}, where the mean stay is under {COARSE} steps. "
            "Short stays are missed, so the rates are too low and the stays too long; the shares of time still hold."
        )
    return replace(tally, laws=laws)


def _fixed(length: float) -> LawFit:
    law = Fixed(value=length)
    return LawFit(law, {"value": (length, length)}, 0.0, 2.0, lambda _: law)
