import numpy as np
import pandas as pd
import pytest
from scipy import stats

import windbayes as wb
from tests.helpers import TERRAIN, equation_7, standardised


@pytest.fixture
def new_site(sites):
    site = pd.DataFrame({"turbine": ["new", "twin"], **sites[TERRAIN].max()})
    rows = pd.DataFrame({"turbine": "new", "wind_speed": [7.0, 8.0, 9.0], "temperature": 5.0})
    return rows, site


def test_a_seen_turbine_matches_the_posterior_mixture(fitted, scada):
    row = scada.index[scada["wind_speed"].between(7, 8)][-1]
    draws = fitted.posterior["theta"], fitted.posterior["eta"]
    curve = np.concatenate([d.sel(turbine=12).values.reshape(-1, 2).T for d in draws])
    warmth = standardised(scada["temperature"])[row]
    power = 2000 * equation_7(curve, scada["wind_speed"][row], warmth)
    rows = scada.loc[[row]].drop(columns="power")

    band = wb.predict(fitted, rows, kind="curve", level=0.8).loc[row]
    np.testing.assert_allclose(band, [power.mean(), *np.quantile(power, [0.1, 0.9])])
    record = wb.predict(fitted, rows, level=0.8).loc[row, ["lower", "upper"]].to_numpy()
    below = stats.norm.cdf(record[:, None], power, 2000 * fitted.posterior["sigma"].values.ravel())
    np.testing.assert_allclose(below.mean(axis=1), [0.1, 0.9], atol=0.006)


def test_intervals_cover_held_out_records_and_new_turbines():
    scada, sites, truth = wb.datasets.simulate_terrain_farm(turbines=240, records=400, seed=2)
    train = (scada["turbine"] <= 40) & (scada.groupby("turbine").cumcount() < 350)
    idata = wb.TerrainBHM(2000, TERRAIN).fit(scada[train], sites, seed=1)
    for rows in (scada[~train].query("turbine <= 40"), scada.query("turbine > 40")[::20]):
        band = wb.predict(idata, rows)
        assert 0.87 < rows["power"].between(band["lower"], band["upper"]).mean() < 0.93

    new = sites.query("turbine > 40")
    rows = new[["turbine"]].assign(wind_speed=8.0, temperature=scada["temperature"].mean())
    theta = truth["theta"].sel(turbine=new["turbine"].values).values
    power = pd.Series(2000 * equation_7([*theta, 0, 0], 8.0, 0), rows.index)
    band = wb.predict(idata, rows, new, kind="curve")
    assert 0.8 < power.between(band["lower"], band["upper"]).mean() < 0.98


def test_a_row_does_not_depend_on_the_other_rows(fitted, scada, new_site):
    rows, site = new_site
    rows = pd.concat([rows, scada[::100].drop(columns="power"), rows.assign(turbine="twin")])
    together = wb.predict(fitted, rows, site)
    assert together.index.equals(rows.index)
    pd.testing.assert_frame_equal(wb.predict(fitted, rows[::-1], site), together[::-1])
    pd.testing.assert_frame_equal(wb.predict(fitted, rows[-1:], site), together[-1:])


def test_draws_share_one_curve_within_a_turbine_but_not_between(fitted, new_site):
    rows, site = new_site
    rows = pd.concat([rows, rows.assign(turbine="twin")], ignore_index=True)
    draws = wb.predict_draws(fitted, rows, site, kind="curve")
    assert draws.dims == ("chain", "draw", "row")
    correlation = np.corrcoef(draws.values.reshape(-1, 6).T)
    assert correlation[0, 1] > 0.9
    assert 0 < correlation[1, 4] < 0.7
    np.testing.assert_allclose(
        draws.mean(["chain", "draw"]), wb.predict(fitted, rows, site)["mean"]
    )


def test_record_draws_have_independent_noise(fitted, scada):
    rows = scada[:300].set_index(["turbine", "wind_speed"], drop=False)
    record, curve = (wb.predict_draws(fitted, rows, kind=k, draws=100) for k in ("record", "curve"))
    noise = (record - curve).values
    assert noise.shape == (4, 100, 300)
    assert noise.std() == pytest.approx(70, rel=0.05)
    assert noise.mean(axis=2).std() == pytest.approx(70 / np.sqrt(300), rel=0.15)


def test_posterior_predictive_is_added_to_a_copy(fitted, scada):
    idata = wb.posterior_predictive(fitted, draws=50)
    replicates = idata.posterior_predictive["power"]
    assert replicates.shape == (4, 50, len(scada))
    assert (replicates.mean(["chain", "draw"]) - scada["power"].values).std() < 75
    assert not hasattr(fitted, "posterior_predictive")


def test_far_extrapolation_warns(fitted, new_site):
    rows, site = new_site
    with pytest.warns(wb.DataWarning, match="'rix' reaches 90"):
        wb.predict(fitted, rows, site.assign(rix=90))


def test_what_cannot_be_predicted_is_named(fitted, scada, new_site):
    rows, site = new_site
    with pytest.raises(wb.DataError, match="'new' is missing from the sites table"):
        wb.predict(fitted, rows)
    with pytest.raises(wb.DataError, match="no column 'temperature'"):
        wb.predict(fitted, rows.drop(columns="temperature"), site)
    with pytest.raises(wb.DataError, match="level must be a number between 0 and 1"):
        wb.predict(fitted, rows, site, level=90)
    with pytest.raises(wb.DataError, match="kind must be one of"):
        wb.predict(fitted, rows, site, kind="mean")
    with pytest.raises(wb.DataError, match="not a windbayes fit"):
        wb.predict(wb.TerrainBHM(2000), rows)
    with pytest.raises(wb.DataError, match=r"2\.3 GB"):
        wb.predict_draws(fitted, pd.concat([scada] * 20))
