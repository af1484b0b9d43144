"""The training rows of a power-curve model, checked against the sites table."""

import pandas as pd

from windbayes.tables.columns import numbers, require_table
from windbayes.tables.scada import checked_power, warn_of_idle_turbines
from windbayes.tables.sites import site_rows
from windbayes.tables.turbines import Turbines


def power_records(
    scada: pd.DataFrame, sites: pd.DataFrame | None, rated_power: float, column: str = "wind_speed"
) -> tuple[pd.DataFrame, Turbines]:
    """A new table of `turbine`, the speed `column` and `power`, and its turbines."""
    require_table(scada, "scada", ["turbine", column, "power"])
    turbines = Turbines.of(scada, "scada")
    speed = numbers(scada, "scada", column)
    power = checked_power(scada, speed, rated_power, column)
    warn_of_idle_turbines(turbines, speed, power, rated_power)
    if sites is not None:
        site_rows(sites, turbines.labels, [])
    ids = pd.Categorical.from_codes(turbines.codes, turbines.coordinate)
    return pd.DataFrame({"turbine": ids, column: speed, "power": power}), turbines
