"""From the measured period to the long term, by regression on a reference series."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windbayes.analysis.drift import factors
from windbayes.analysis.energy.measured import mean_over_own_stamps
from windbayes.arrays import Floats
from windbayes.errors import DataError, warn
from windbayes.tables.columns import numbers, require_table
from windbayes.tables.times import time_blocks, utc_times

_FEWEST_DAYS, _FEWEST_YEARS, _SOUND_YEARS = 30, 3, 10
# A day counts if it has this share of the usual number of stamps, and a year of its days.
_FULL = 0.8
# The misfit of a reanalysis lasts for weeks, as the seasons do.
_BLOCK_DAYS, _FEWEST_BLOCKS = 30, 8
_LEAST_CORRELATION = 0.7
# Real years differ by far less.
_CALMEST_YEAR = 0.5


@dataclass(frozen=True)
class LongTerm:
    """`ratio` is the long-term mean speed over the measured one, for each turbine's own stamps.

    `error` has draws of a factor on all of those.
    """

    ratio: pd.Series
    error: Floats
    variability: float
    facts: pd.Series


def long_term(
    measured: pd.DataFrame, reference: pd.DataFrame, draws: int, rng: np.random.Generator
) -> LongTerm:
    """Both tables have `time` and `wind_speed`. The line is fitted to their daily means."""
    site, far = _daily(measured, "climate"), _daily(reference, "reference")
    # Whole years, counted back from the last day, so that every season has its due weight.
    age = np.floor((far.index.max() - far.index).days / 365.25)
    years = far.groupby(age).agg(["mean", "size"]).query(f"size >= {365 * _FULL}")["mean"]
    both = pd.concat({"site": site, "far": far}, axis=1, join="inner").sort_index()
    if len(both) < _FEWEST_DAYS or len(years) < _FEWEST_YEARS:
        raise DataError(
            f"reference has {len(years)} whole years, and shares {len(both)} whole days with the "
            f"climate. It needs {_FEWEST_YEARS} years and {_FEWEST_DAYS} days, of daily or finer "
            "speeds."
        )
    if (odd := (years / years.max() < _CALMEST_YEAR).sum()) > 0:
        raise DataError(
            f"reference has {odd} years whose mean speed is under {_CALMEST_YEAR:.0%} of its "
            "windiest's. Drop any gaps that are written as numbers, and check for a change of unit."
        )
    if not (both.std() > 0).all():
        raise DataError("The daily speeds of reference or of climate do not vary. Check them.")
    correlation = both["site"].corr(both["far"])
    if correlation < _LEAST_CORRELATION:
        warn(f"reference follows the site poorly: daily speeds correlate at {correlation:.2f}.")
    if len(years) < _SOUND_YEARS:
        warn(f"reference has only {len(years)} whole years, which say little of how years vary.")
    if len(both) < 365 * _FULL:
        warn(
            f"The site and reference share only {len(both)} days. The correction takes their "
            "relation, and the shape of the speeds' distribution, to hold in the other seasons."
        )

    y, x = both.to_numpy().T
    block = time_blocks(both.index.as_unit("us").asi8, _BLOCK_DAYS, _FEWEST_BLOCKS)
    sums = np.eye(block.max() + 1)[block].T @ np.column_stack([x**0, x, y, x * x, x * y])
    count, *moments = (rng.exponential(size=(draws, len(sums))) @ sums).T
    mean_x, mean_y, mean_xx, mean_xy = np.array(moments) / count
    slope = (mean_xy - mean_x * mean_y) / (mean_xx - mean_x**2)
    # Reweighting few blocks understates their scatter.
    line = mean_y + slope * (years.mean() - mean_x)
    line = line.mean() + (line - line.mean()) * np.sqrt((len(sums) + 1) / (len(sums) - 1))
    followed = abs(slope.mean()) * years.std() / line.mean()
    residual = pd.Series(y - np.polyval(np.polyfit(x, y, 1), x)).groupby(block).mean()
    unfollowed = residual.std() * np.sqrt(len(both) / len(residual) / 365.25) / line.mean()
    line *= factors(followed / np.sqrt(len(years)), (draws,), rng)
    ratio, error = line.mean() / mean_over_own_stamps(measured), line / line.mean()
    variability = float(np.hypot(followed, unfollowed))
    facts = {"ratio": ratio.mean(), "ratio_sd": ratio.mean() * error.std()}
    facts |= {"variability": variability}
    facts |= {"correlation": correlation, "days": len(both), "years": len(years)}
    return LongTerm(ratio, error, variability, pd.Series(facts))


def _daily(table: pd.DataFrame, name: str) -> pd.Series:
    require_table(table, name, ["time", "wind_speed"])
    stamps = pd.Series(numbers(table, name, "wind_speed")).groupby(utc_times(table, name)).mean()
    days = stamps.groupby(stamps.index.floor("D")).agg(["mean", "size"])
    return days["mean"][days["size"] >= _FULL * days["size"].median()]
