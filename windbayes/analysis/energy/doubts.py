"""Warnings of inputs that are possible, but more likely a slip that would move the energy."""

import numpy as np
import pandas as pd

from windbayes.analysis.fitted_curve import FittedCurve
from windbayes.arrays import Floats
from windbayes.errors import warn

_WINDIEST_MEAN, _STRONGEST = 15.0, 60.0
# Nearly every climate has more than this share of its time under this speed.
_CALM_SHARE, _CALM_SPEED = 0.005, 2.0
_FEWEST_BINS, _WHOLE = 5, 0.97
_LOWEST_CUT_OUT = 18.0


def doubt_speeds(table: pd.DataFrame, speed: Floats, weight: Floats) -> None:
    if (mean := speed @ weight / max(weight.sum(), 1e-12)) > _WINDIEST_MEAN:
        warn(f"climate has a mean speed of {mean:.1f} m/s. Check its unit, and for codes of gaps.")
    elif (highest := speed.max()) > _STRONGEST:
        warn(f"climate has speeds up to {highest:g} m/s. If those are codes of gaps, drop them.")
    if (
        "power" in table
        and np.mean(speed < _CALM_SPEED) < _CALM_SHARE
        and (pd.to_numeric(table["power"], errors="coerce") > 0).all()
    ):
        warn(
            "climate has no idle rows and next to no calms, as if filtered for a fit, so the "
            "energy is too high. Give all records' speeds, or drop `power` if these are all."
        )
    steps = np.diff(speed)
    is_grid = len(speed) >= _FEWEST_BINS and steps[0] != 0 and np.allclose(steps, steps[0])
    if is_grid and table.shape[1] > 1 and not {"frequency", "time"} & set(table):
        warn("climate looks like a histogram, but has no `frequency`, so its rows count alike.")


def doubt_frequencies(table: pd.DataFrame, weight: Floats) -> None:
    turbine = table["turbine"].astype(str).to_numpy() if "turbine" in table else 0 * weight
    if 0 < (total := pd.Series(weight).groupby(turbine).sum().min()) < _WHOLE:
        warn(
            f"climate's frequencies sum to {total:.2f}, and are scaled to one. If the rest is "
            "calm or in other sectors, add its rows."
        )


def doubt_cut_out(curve: FittedCurve) -> None:
    if curve.fit is None and curve.limits[1] < _LOWEST_CUT_OUT:
        warn(
            f"The curve ends at {curve.limits[1]:g} m/s, so it makes nothing above that. State "
            "cut_out=, up to which its last power is then held."
        )
