import numpy as np
import pytest
from scipy.optimize import curve_fit

import windbayes as wb
from tests.helpers import TERRAIN, equation_7, standardised


def test_both_steps_match_scipy(scada, sites):
    train = scada.query("turbine < 12")
    train = train.assign(warmth=standardised(train["temperature"]))
    curves = np.array(
        [
            curve_fit(
                lambda x, *curve: equation_7(curve, *x),
                rows[["wind_speed", "warmth"]].T.to_numpy(),
                rows["power"] / 2000,
                [1, 7, 0, 0],
            )[0]
            for _, rows in train.groupby("turbine")
        ]
    )
    design = np.column_stack([np.ones(12), sites[TERRAIN]])
    theta = design[11] @ np.linalg.lstsq(design[:11], curves[:, :2])[0]

    idata = wb.TwoStep(2000, TERRAIN).fit(train, sites)
    np.testing.assert_allclose(idata.posterior["theta"][0, 0].T, curves[:, :2], rtol=1e-3)
    rows = train.assign(turbine=12)
    power = 2000 * equation_7([*theta, *curves[:, 2:].mean(0)], rows["wind_speed"], rows["warmth"])
    np.testing.assert_allclose(wb.predict(idata, rows)["mean"], power, atol=1)


def test_intervals_cover_new_turbines():
    scada, sites, _ = wb.datasets.simulate_terrain_farm(turbines=120, records=300, seed=1)
    rows = scada.query("turbine > 60")
    band = wb.predict(wb.TwoStep(2000, TERRAIN).fit(scada.query("turbine <= 60"), sites), rows)
    assert 0.87 < rows["power"].between(band["lower"], band["upper"]).mean() < 0.93


def test_too_little_data_is_named(scada, sites):
    with pytest.raises(wb.DataError, match="'12' has too few records"):
        wb.TwoStep(2000).fit(scada[:-297])
    with pytest.raises(wb.DataError, match="2 turbines are too few"):
        wb.TwoStep(2000, ["rix"]).fit(scada.query("turbine < 3"), sites)
