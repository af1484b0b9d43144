"""How well a measured series stands for the climate.

A series is a table of `time` in UTC, `wind_speed`, `weight` and `turbine`.
"""

import numpy as np
import pandas as pd

from windbayes.analysis.wake_losses import HOURS_IN_A_YEAR
from windbayes.errors import warn
from windbayes.tables.columns import listing
from windbayes.tables.times import durations, micros

# Under a month, the square-root law would give errors beyond any season's.
_SHORTEST_YEARS = 1 / 12
_UNEVEN = 0.01


def years_measured(series: pd.DataFrame) -> float:
    hours = durations(np.unique(micros(series, "climate"))).sum() / 3600e6
    return max(hours / HOURS_IN_A_YEAR, _SHORTEST_YEARS)


def mean_over_own_stamps(series: pd.DataFrame) -> pd.Series:
    """By turbine: the farm's mean speed while that turbine has records."""
    farm = series.groupby("time")["wind_speed"].transform("mean")
    return _weighted_mean(series.assign(wind_speed=farm), ["turbine"])


def warn_of_seasons(series: pd.DataFrame) -> None:
    monthly = _weighted_mean(series.assign(month=series["time"].dt.month), ["turbine", "month"])
    months = monthly.groupby(level="turbine").count()
    bias = _weighted_mean(series, ["turbine"]) / monthly.groupby(level="turbine").mean() - 1
    if (months < 12).any():
        faulty, fault = months < 12, f"covers only {months.min()} of the 12 months"
    elif (faulty := bias.abs() > _UNEVEN).any():
        worst = bias[bias.abs().idxmax()]
        fault = f"holds the months unevenly, which moves its mean speed by {worst:+.1%}"
    else:
        return
    whose = "" if faulty.all() else f" of turbine {listing(faulty.index[faulty])}"
    warn(
        f"The climate{whose} {fault}, yet it is taken as a whole year. Give whole years, weight "
        "the rows with `frequency`, or pass reference=."
    )


def _weighted_mean(series: pd.DataFrame, by: list[str]) -> pd.Series:
    weighted = series.assign(total=series["wind_speed"] * series["weight"])
    sums = weighted.groupby(by)[["total", "weight"]].sum()
    return sums["total"] / sums["weight"]
