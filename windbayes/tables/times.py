"""The `time` column."""

import datetime as dt
from contextlib import suppress

import numpy as np
import pandas as pd

from windbayes.arrays import Ints
from windbayes.errors import DataError
from windbayes.tables.columns import refuse, require_table
from windbayes.tables.turbines import Turbines

# Gaps only lengthen steps, so the usual one is a low quantile of them.
_STEP_QUANTILE, _NEARBY_STAMPS = 0.3, 101


def utc_times(table: pd.DataFrame, name: str, column: str = "time") -> pd.DatetimeIndex:
    """The stamps in UTC. Those with no zone are taken as UTC."""
    series = require_table(table, name, [column])[column]
    if series.dtype.kind != "M":
        raise DataError(
            f"{name} column {column!r} must hold dates and times, not {series.dtype}. "
            "Convert it with pandas.to_datetime(..., utc=True)."
        )
    refuse(series.isna().to_numpy(), series, name, "missing stamps", "Drop those rows.")
    stamps = pd.DatetimeIndex(series)
    return stamps.tz_localize("UTC") if stamps.tz is None else stamps.tz_convert("UTC")


def micros(table: pd.DataFrame, name: str, column: str = "time") -> Ints:
    """The stamps as microseconds since 1970, in UTC."""
    return utc_times(table, name, column).as_unit("us").asi8


def interval_micros(name: str, interval: object) -> int:
    with suppress(ValueError):
        if isinstance(interval, str | dt.timedelta) and pd.Timedelta(interval).total_seconds() >= 1:
            return round(pd.Timedelta(interval).total_seconds() * 1e6)
    raise DataError(f"{name} must be a second or more, such as '10min', not {interval!r}.")


def time_blocks(time: Ints, days: float, fewest: int) -> Ints:
    """Each stamp's block. They last `days`, or less if the stamps span under `fewest` of those."""
    length = min(days * 86_400e6, (np.ptp(time) + 1) / fewest)
    return np.unique((time - time.min()) // length, return_inverse=True)[1]


def usual_step(ordered: Ints) -> int:
    """The usual interval between stamps in microseconds; ten minutes if they do not show one."""
    steps = np.diff(ordered)
    return (
        int(np.quantile(steps[steps > 0], _STEP_QUANTILE, method="lower"))
        if (steps > 0).any()
        else 600 * 10**6
    )


def durations(ordered: Ints) -> Ints:
    """The microseconds that each stamp stands for: the usual step near it, which may change."""
    if len(ordered) < _NEARBY_STAMPS:
        return np.full(len(ordered), usual_step(ordered))
    nearby = pd.Series(ordered).diff().rolling(_NEARBY_STAMPS, min_periods=1, center=True)
    return nearby.quantile(_STEP_QUANTILE, interpolation="lower").to_numpy(np.int64)


def rows_in_time_order(table: pd.DataFrame, name: str, turbines: Turbines) -> list[Ints]:
    """Each turbine's row positions, by `time` if the table has it and else as they stand."""
    if "time" not in table:
        return turbines.rows()
    stamps = utc_times(table, name).asi8
    return [rows[np.argsort(stamps[rows], kind="stable")] for rows in turbines.rows()]
