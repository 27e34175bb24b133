"""Measure how often the 95% intervals of `fit_times` hold the true parameters, and print a Markdown table."""

import multiprocessing

import numpy as np
import pandas as pd
from scipy import stats

import sojourn

SAMPLES = 600
LAWS = {
    "exponential": (stats.expon(scale=100), {"rate": 0.01}),
    "weibull": (stats.weibull_min(1.5, scale=100), {"shape": 1.5, "scale": 100}),
    "lognormal": (stats.lognorm(1, scale=np.exp(4)), {"mu": 4, "sigma": 1}),
    "gamma": (stats.gamma(2, scale=100), {"shape": 2, "scale": 100}),
}
DESIGNS = {"5 times, none censored": (5, 1.0), "50 times, stopped when 15% are expected to have ended": (50, 0.15)}


def covered(family, design, seed):
    """For each parameter, whether its interval holds it. None if the sample is too poor to fit."""
    (law, truth), (size, ended) = LAWS[family], DESIGNS[design]
    times, stop = law.rvs(size, random_state=np.random.default_rng(seed)), law.ppf(ended)
    record = pd.DataFrame({"hours": np.minimum(times, stop), "running": times > stop})
    try:
        fit = sojourn.fit_times(record, value="hours", censored="running", dist=family)
    except sojourn.SojournError:
        return None
    intervals = fit.to_dict()["fits"][0]["intervals"]
    ends = {name: (low or -np.inf, high or np.inf) for name, (low, high) in intervals.items()}
    return [ends[name][0] <= value <= ends[name][1] for name, value in truth.items()]


def shares(pool, family, design):
    trials = pool.starmap(covered, [(family, design, seed) for seed in range(SAMPLES)], 25)
    return ", ".join(f"{share:.2f}" for share in np.mean([trial for trial in trials if trial], axis=0))


def main():
    print(f"| True law | {' | '.join(DESIGNS)} |\n|---|---|---|")
    with multiprocessing.Pool() as pool:
        for family, (_, truth) in LAWS.items():
            cells = " | ".join(shares(pool, family, design) for design in DESIGNS)
            print(f"| `{family}` ({', '.join(f'{name} {value}' for name, value in truth.items())}) | {cells} |")


if __name__ == "__main__":
    main()
