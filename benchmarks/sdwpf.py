"""The 134-turbine farm, prepared for the models. It needs WINDBAYES_DATA."""

import pandas as pd

import windbayes as wb

RATED_POWER = 1500


def split(quarter: int = 0, rows: int = 250) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Every fourth turbine trains and gives the inflow, and every fourth week tests."""
    scada, sites = wb.datasets.load_sdwpf()
    trains = sites["turbine"][quarter::4]
    scada = wb.prep.add_inflow(scada, turbines=trains)
    tests = scada["time"].dt.isocalendar()["week"] % 4 == 0
    train = scada[~tests & scada["turbine"].isin(trains)].sample(frac=1, random_state=quarter)
    test = scada[tests].sample(frac=1, random_state=quarter).groupby("turbine").head(250)
    return train.groupby("turbine").head(rows), test.sort_values("turbine", kind="stable"), sites


def sector(direction: float, width: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows for the wake models: power from 0 to 1000, and the farm's 90th-percentile speed."""
    scada, sites = wb.datasets.load_sdwpf()
    scada = wb.prep.select_sector(scada, direction, width)
    scada = wb.prep.add_inflow(scada, speed="quantile")
    return scada.assign(power=scada["power"] / 1.5), sites
