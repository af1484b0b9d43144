"""Fast records to means over fixed intervals."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from windbayes.arrays import Floats, Ints
from windbayes.errors import warn
from windbayes.options import share
from windbayes.prep.angles import circular_mean
from windbayes.tables.columns import POSSIBLE, numbers_or_nan, require_table
from windbayes.tables.times import interval_micros, micros, usual_step

_KEYS = ("turbine", "height", "sensor")
_FEWEST_FOR_A_DEVIATION = 3


def average_records(
    table: pd.DataFrame, interval: str | dt.timedelta = "10min", *, coverage: float | None = None
) -> pd.DataFrame:
    """A SCADA or mast table averaged over each `interval`, stamped with its start in UTC.

    Columns that end in "direction" are averaged on the circle. `status` and text take their
    commonest value, and a true-or-false column is true if it ever was. `wind_speed_std` and
    `power_std` are over the whole interval: they add the scatter between records to any within
    them, and `turbulence_intensity` follows. `records` counts the rows with speed and power.

    With `coverage`, an interval with less than that share of its usual rows is left out, with a
    warning. Missing values are passed over, and so are impossible ones, with a warning.
    """
    table = _possible(require_table(table, "table", ["time"]))
    step, time = interval_micros("interval", interval), micros(table, "table")
    keys = [key for key in _KEYS if key in table]
    series = np.zeros(len(table), dtype=int)
    if keys:
        series = table.groupby(keys, dropna=False, observed=True, sort=False).ngroup().to_numpy()
    slot = time // step - time.min() // step
    _, first, groups = np.unique(series * (slot.max() + 1) + slot, True, True)
    own_step = usual_step(time[np.lexsort((time, series))])
    if own_step > 1.5 * step:
        warn(f"The records are {own_step / 1e6:g} s apart, so most intervals hold none.")

    result = table[keys].iloc[first].reset_index(drop=True)
    result["time"] = pd.to_datetime(time[first] // step * step, unit="us", utc=True)
    means = {name: _average(table, name, groups) for name in table if name not in result}
    result = pd.concat([result, pd.DataFrame(means)], axis=1)
    measured = table[[name for name in ("wind_speed", "power") if name in table]].notna()
    records = np.bincount(groups, measured.all(axis=1)).astype(int)
    result = result.assign(**_deviations(table, groups), records=records)
    if coverage is not None:
        thin = result["records"] * own_step < share("coverage", coverage) * step
        if thin.any():
            warn(f"{thin.sum():,} intervals have under {coverage:.0%} coverage, and are left out.")
        result = result[~thin].reset_index(drop=True)
    return result if "turbine" in keys else result.sort_values(["time", *keys], ignore_index=True)


def _possible(table: pd.DataFrame) -> pd.DataFrame:
    """One -273 would hide in a mean, where no later filter could see it."""
    table = table.reset_index(drop=True).infer_objects()
    for name in (name for name in POSSIBLE if name in table):
        values, (low, high, _) = numbers_or_nan(table, "table", name), POSSIBLE[name]
        if (wrong := (values < low) | (values > high)).any():
            warn(f"{wrong.sum():,} values of {name} are impossible, and count as missing.")
        table = table.assign(**{name: np.where(wrong, np.nan, values)})
    return table


def _mean(values: Floats, groups: Ints) -> Floats:
    return pd.Series(values).groupby(groups).mean().to_numpy()


def _average(table: pd.DataFrame, name: str, groups: Ints) -> Any:
    column, count = table[name], int(groups.max()) + 1
    if column.dtype.kind == "b":
        return np.bincount(groups, column.to_numpy(dtype=bool, na_value=False), count) > 0
    if name == "status" or column.dtype.kind not in "iuf":
        pairs = pd.DataFrame({"group": groups, "value": column.to_numpy()})
        counts = pairs.groupby(["group", "value"], sort=False).size().sort_values(kind="stable")
        commonest = counts.index.to_frame(index=False).drop_duplicates("group", keep="last")
        return commonest.set_index("group")["value"].reindex(range(count)).to_numpy()
    values = numbers_or_nan(table, "table", name)
    if str(name).endswith("direction"):
        return circular_mean(values, groups, count)
    return _mean(values, groups)


def _deviations(table: pd.DataFrame, groups: Ints) -> dict[str, Floats]:
    result, records = {}, np.bincount(groups)
    for name in (name for name in ("wind_speed", "power") if name in table):
        values, deviation = numbers_or_nan(table, "table", name), f"{name}_std"
        mean = _mean(values, groups)
        has_intensity = name == "wind_speed" and "turbulence_intensity" in table
        between = _mean((values - mean[groups]) ** 2, groups)
        if deviation in table or has_intensity:
            source = deviation if deviation in table else "turbulence_intensity"
            within = numbers_or_nan(table, "table", source) * (1 if deviation in table else values)
            result[deviation] = np.sqrt(between + _mean(within**2, groups))
        elif np.median(records) >= _FEWEST_FOR_A_DEVIATION:
            result[deviation] = np.where(records > 1, np.sqrt(between), np.nan)
        if has_intensity:
            result["turbulence_intensity"] = result[deviation] / np.where(mean > 0, mean, np.nan)
    return result
