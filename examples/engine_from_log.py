"""From a log of output to a model and a decision: how many engines does a 200 kW load need?

The log is simulated. Write it first, with: sojourn example engine-log
"""

import sojourn

TARGET = 1e-4  # the share of time that the load may go unmet

fit = sojourn.fit_series("engine-log.csv", states=4, rated=288, demand=200, name="Engine (simulated log)")
print(fit)
fit.save("fitted-engine.toml", overwrite=True)

one = fit.measures.row("availability")
print(f"\nOne engine falls short {1 - one.high:.2%} to {1 - one.low:.2%} of the time, as far as five years can tell.")

(engine,) = fit.model.components
for count in (1, 2, 3):
    changes = {f"components.{engine}.count": count, "structure": f'parallel("{engine}")'}
    short = sojourn.solve(fit.model, set=changes, measures="unavailability").value("unavailability")
    print(f"With {count}: {short:.1e}, which {'meets' if short <= TARGET else 'misses'} the target of {TARGET:g}")
