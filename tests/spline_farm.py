"""A farm whose turbines meet one curve at their own speeds, which follow terrain and position."""

import numpy as np
import pandas as pd
from scipy.special import expit


def true_curve(speed):
    return 2000 * np.minimum(1.08 * expit(0.75 * (speed - 8.5)), 1)


def true_power(rows):
    air = (283.15 / (273.15 + rows["temperature"])) ** 0.5
    turn = 0.03 * np.cos(np.radians(rows["wind_direction"]))
    return true_curve(rows["wind_speed"] * air * np.exp(rows["shift"] + turn))


def spline_farm(side=5, records=400, seed=0):
    rng, count = np.random.default_rng(seed), side**2
    y, x = 500.0 * np.array(np.divmod(np.arange(count), side))
    sites = pd.DataFrame({"turbine": np.arange(count), "x": x, "y": y})
    sites["rix"] = rng.normal(10, 3, count)
    sites["shift"] = (
        -0.01 * (sites["rix"] - 10) + 0.04 * np.sin(x / 700) + rng.normal(0, 0.004, count)
    )
    rows = sites.loc[sites.index.repeat(records), ["turbine", "shift"]].reset_index(drop=True)
    rows["wind_speed"] = 8.5 * rng.weibull(2.2, len(rows))
    rows["temperature"] = rng.normal(10, 8, len(rows))
    rows["wind_direction"] = rng.uniform(0, 360, len(rows))
    rows["truth"] = true_power(rows)
    deviation = 15 + 300 * rows["truth"] / 2000 * (1 - rows["truth"] / 2000)
    return rows.assign(power=rows["truth"] - deviation * (rng.gamma(4, 0.5, len(rows)) - 2)), sites
