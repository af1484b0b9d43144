"""The 134-turbine farm, prepared for the models. It needs WINDBAYES_DATA."""

import os
from functools import cache
from pathlib import Path

import pandas as pd

import windbayes as wb

RATED_POWER = 1500
FOLDER = Path(os.environ.get("WINDBAYES_DATA", "data")) / "sdwpf"


@cache
def normal_rows() -> pd.DataFrame:
    """Running and not curtailed, at stamps with a direction and over 80% of the turbines."""
    scada = pd.read_parquet(FOLDER / "scada.parquet")
    curtailed = (scada["pitch"] > 3) & (scada["power"] < 1400)
    scada = scada[~scada["suspect_filled"] & (scada["power"] > 0) & ~curtailed]
    scada = scada[scada.groupby("time")["power"].transform("size") > 0.8 * 134]
    farm = pd.read_csv(FOLDER / "farm_reference.csv.gz", parse_dates=["time"], index_col="time")
    direction = farm["farm_direction_est"].dropna().rename("inflow_direction")
    return scada[["turbine", "time", "wind_speed", "power"]].join(direction, "time", "inner")


def split(quarter: int = 0, rows: int = 250) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Every fourth turbine trains and gives the inflow, and every fourth week tests."""
    sites = pd.read_csv(FOLDER / "layout.csv")
    trains = sites["turbine"][quarter::4]
    scada = wb.prep.add_inflow(normal_rows(), turbines=trains)
    tests = scada["time"].dt.isocalendar()["week"] % 4 == 0
    train = scada[~tests & scada["turbine"].isin(trains)].sample(frac=1, random_state=quarter)
    test = scada[tests].sample(frac=1, random_state=quarter).groupby("turbine").head(250)
    return train.groupby("turbine").head(rows), test.sort_values("turbine", kind="stable"), sites


def sector(direction: float, width: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows for the wake models: power from 0 to 1000, and the farm's 90th-percentile speed."""
    scada = wb.prep.select_sector(normal_rows(), direction, width)
    scada = wb.prep.add_inflow(scada, speed="quantile")
    return scada.assign(power=scada["power"] / 1.5), pd.read_csv(FOLDER / "layout.csv")
