"""Laws fitted to times, some of which had not ended, by maximum likelihood."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from sojourn.estimation.fitted import LawFit, Sample
from sojourn.estimation.likelihoods import TWO_PARAMETER, Family, Points, condensed, rate_interval
from sojourn.estimation.profile import NoMaximum, Profile
from sojourn.model.arrays import Flags, Floats
from sojourn.model.errors import ModelError, unknown
from sojourn.model.laws import Exponential, Law

DISTS = ("exponential", *TWO_PARAMETER)
FEW_EVENTS = 10


def dist_named(name: str, key: str = "dist") -> str:
    if name.strip().lower() not in DISTS:
        raise ModelError(unknown("law to fit", name, DISTS), key)
    return name.strip().lower()


def fit_laws(
    times: ArrayLike, censored: ArrayLike | None = None, *, dists: Sequence[str] | None = None, name: str = ""
) -> Sample:
    """Fit each of `dists` (by default all four), and rank them by AIC. A true in `censored` marks a time still running.

    A law without a maximum is left out with a note. If that leaves none, it is an error.
    """
    asked = [dists] if isinstance(dists, str) else dists or DISTS
    wanted = dict.fromkeys(dist_named(dist, "dists") for dist in asked)
    values, running = _checked(times, censored)
    events = int((~running).sum())
    if not events:
        raise ModelError("no time has ended, so no law can be fitted: a true or 1 marks one still running", "censored")
    logs = np.log(values)
    centre = float(logs[~running].mean())
    ended, open_ = condensed(logs[~running] - centre), condensed(logs[running] - centre)
    fits, notes = [], []
    for dist in wanted:
        if dist == "exponential":
            fits.append(fit_exponential(events, float(values.sum())))
        elif len(ended.y) < 2:
            notes.append(f"No {dist} law was fitted: it needs at least two different times that ended.")
        else:
            try:
                fits.append(_fit_family(TWO_PARAMETER[dist], ended, open_, centre, events))
            except (NoMaximum, ModelError):
                notes.append(f"No {dist} law was fitted: its likelihood has no maximum at workable parameters.")
    if not fits:
        raise ModelError(" ".join(notes))
    fits.sort(key=lambda fit: fit.aic)
    return Sample(name, values, running, tuple(fits), (*notes, *_cautions(fits, events, len(values))))


def _checked(times: ArrayLike, censored: ArrayLike | None) -> tuple[Floats, Flags]:
    try:
        if np.asarray(times).dtype.kind in "mM":
            raise TypeError
        values = np.array(times, dtype=float)
    except (TypeError, ValueError):
        raise ModelError("expected a list of numbers", "times") from None
    if values.ndim != 1 or not len(values):
        raise ModelError("expected a list of one time or more", "times")
    if not (good := np.isfinite(values) & (values > 0)).all():
        row = int(good.argmin())
        raise ModelError(f"row {row + 1}: expected a time above 0, not {values[row]:g}", "times")
    flags = np.zeros(len(values), dtype=bool) if censored is None else np.asarray(censored)
    if flags.shape != values.shape:
        raise ModelError(f"expected one flag for each of the {len(values)} times, not {flags.size}", "censored")
    if not (good := (flags == 0) | (flags == 1)).all():
        row = int(good.argmin())
        raise ModelError(f"row {row + 1}: expected true or false, 1 or 0, not {flags[row]}", "censored")
    return values, flags.astype(bool)


def _cautions(fits: Sequence[LawFit], events: int, count: int) -> list[str]:
    notes = []
    close = [fit.law.dist for fit in fits if fit.aic - fits[0].aic < 2]
    if len(fits) > 1 and events < FEW_EVENTS:
        notes.append(f"Only {events} times ended: too few for the ranking to tell the laws apart.")
    elif len(close) > 1:
        notes.append(f"The data do not tell these laws apart, as their AICs are within 2: {', '.join(close)}.")
    if 2 * events < count:
        notes.append(
            f"{count - events:,} of {count:,} times had not ended. The mean, and all beyond the longest time, "
            "may rest on the form of the law more than on the data."
        )
    return notes


def fit_exponential(events: int, exposure: float) -> LawFit:
    rate = events / exposure
    log_likelihood = events * (math.log(rate) - 1)

    def redraw(rng: np.random.Generator) -> Law:
        return Exponential(rate=float(rng.gamma(events + 0.5)) / exposure)

    intervals = {"rate": rate_interval(events, exposure)}
    return LawFit(Exponential(rate=rate), intervals, log_likelihood, 2 - 2 * log_likelihood, redraw)


def _fit_family(family: Family, ended: Points, running: Points, centre: float, events: int) -> LawFit:
    profile = Profile(partial(family.log_likelihood, ended, running), events)

    def law_at(a: float, b: float) -> Law:
        law = family.law.from_dict(family.parameters(a + centre, b))
        law.distribution()  # refuses a mean that overflows
        return law

    def redraw(rng: np.random.Generator) -> Law:
        for _ in range(100):
            try:
                return law_at(*profile.draw(rng))
            except (ModelError, NoMaximum):
                continue
        raise ModelError(f"the data leave the {family.law.dist} law too uncertain to draw from")

    law = law_at(profile.a, profile.b)
    low, high = (family.parameters(a + centre, b) for a, b in profile.intervals())
    intervals = {key: (low[key], high[key]) for key in law.to_dict() if key in low}
    log_likelihood = profile.top - events * centre  # from the density of log t to that of t
    return LawFit(law, intervals, log_likelihood, 4 - 2 * log_likelihood, redraw)
