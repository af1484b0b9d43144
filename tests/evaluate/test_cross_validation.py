import numpy as np
import pandas as pd
import pytest

import windbayes as wb
from tests.wake_farm import wake_farm


@pytest.mark.parametrize("by", ["time", "turbine"])
def test_a_fold_is_scored_by_a_fit_without_it(scada, sites, by):
    scada["time"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(scada.index % 300, "h")
    table = wb.cross_validate({"bins": wb.Binning(2000)}, scada, sites, by=by, folds=3)
    held_out = (scada["time"].dt.day if by == "time" else scada["turbine"]) % 3 == 2
    rows = scada[held_out]
    error = (rows["power"] - wb.predict(wb.Binning(2000).fit(scada[~held_out]), rows)["mean"]).abs()
    assert table["rows"].sum() == len(scada)
    own = table.set_index("fold").loc[1]
    assert [own["rmse"], own["mae"]] == pytest.approx([np.sqrt(np.mean(error**2)), error.mean()])
    shares = (error / rows["power"].where(rows["power"] > 0)).groupby(rows["turbine"]).mean()
    assert own["mape"] == pytest.approx(shares.mean())


def test_bad_requests_are_named(scada):
    with pytest.raises(wb.DataError, match="12 turbines, too few for 20"):
        wb.cross_validate({"bins": wb.Binning(2000)}, scada, folds=20)
    with pytest.raises(wb.DataError, match="by name"):
        wb.cross_validate([wb.Binning(2000)], scada)


def test_wake_models_are_scored_inside_their_one_sector():
    scada, sites = wake_farm(3)
    with pytest.warns(wb.DataWarning, match="outside the sector"):
        table = wb.cross_validate({"jensen": wb.Jensen(265, 10)}, scada, sites, by="time", folds=2)
    assert table["rows"].sum() == (scada["inflow_direction"] <= 270).sum()
    models = {"a": wb.Jensen(265, 10), "b": wb.Jensen(270)}
    with pytest.warns(wb.DataWarning), pytest.raises(wb.DataError, match="different rows"):
        wb.cross_validate(models, scada, sites)
