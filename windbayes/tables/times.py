"""The `time` column."""

import numpy as np
import pandas as pd

from windbayes.arrays import Ints
from windbayes.errors import DataError
from windbayes.tables.columns import refuse, require_table
from windbayes.tables.turbines import Turbines


def utc_times(table: pd.DataFrame, name: str) -> pd.DatetimeIndex:
    """The stamps in UTC. Those with no zone are taken as UTC."""
    series = require_table(table, name, ["time"])["time"]
    if series.dtype.kind != "M":
        raise DataError(
            f"{name} column 'time' must hold dates and times, not {series.dtype}. "
            "Convert it with pandas.to_datetime(..., utc=True)."
        )
    refuse(series.isna().to_numpy(), series, name, "missing stamps", "Drop those rows.")
    return pd.DatetimeIndex(pd.to_datetime(series, utc=True))


def rows_in_time_order(table: pd.DataFrame, name: str, turbines: Turbines) -> list[Ints]:
    """Each turbine's row positions, by `time` if the table has it and else as they stand."""
    if "time" not in table:
        return turbines.rows()
    stamps = utc_times(table, name).asi8
    return [rows[np.argsort(stamps[rows], kind="stable")] for rows in turbines.rows()]
