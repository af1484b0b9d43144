import numpy as np
import pandas as pd
import pytest
from scipy import stats

import windbayes as wb
from tests.helpers import TERRAIN, equation_7, standardised


def test_simulated_truth_is_recovered():
    scada, sites, truth = wb.datasets.simulate_terrain_farm(turbines=40, records=600, seed=5)
    posterior = wb.TerrainBHM(2000, TERRAIN).fit(scada, sites, seed=1).posterior
    sample = ["chain", "draw"]
    z = {n: (posterior[n].mean(sample) - truth[n]) / posterior[n].std(sample) for n in truth}
    assert max(float(abs(scores).max()) for scores in z.values()) < 3.8
    assert 0.85 < np.std([z["theta"].values, z["eta"].values]) < 1.15
    assert (posterior["beta"].sel(parameter="theta2", terrain="rix") > 0.1).mean() > 0.99


def test_the_fit_has_named_dimensions_and_arviz_groups(fitted, scada):
    assert fitted.posterior["beta"].dims == ("chain", "draw", "parameter", "terrain")
    assert list(fitted.posterior["parameter"].values) == ["theta1", "theta2"]
    assert list(fitted.posterior["terrain"].values) == TERRAIN
    assert list(fitted.posterior["turbine"].values) == list(range(1, 13))
    assert {"diverging", "energy", "lp", "tree_depth"} <= set(fitted.sample_stats.data_vars)
    np.testing.assert_array_equal(fitted.observed_data["power"], scada["power"])


def test_the_log_likelihood_is_on_the_data_scale(fitted, scada):
    draw = {name: v.values[2, 17] for name, v in fitted.posterior.data_vars.items()}
    curves = np.vstack([draw["theta"], draw["eta"]])[:, scada["turbine"] - 1]
    mean = 2000 * equation_7(curves, scada["wind_speed"], standardised(scada["temperature"]))
    expected = stats.norm.logpdf(scada["power"], mean, 2000 * draw["sigma"])
    np.testing.assert_allclose(fitted.log_likelihood["power"].values[2, 17], expected)


def test_inputs_are_untouched_and_the_seed_settles_the_fit(model, farm, scada, sites, fitted):
    again = model.fit(scada, sites, seed=1)
    np.testing.assert_array_equal(again.posterior["theta"], fitted.posterior["theta"])
    pd.testing.assert_frame_equal(scada, farm[0])
    pd.testing.assert_frame_equal(sites, farm[1])


def test_shuffled_unequal_records_and_unused_sites_work(model, farm, scada, sites):
    rows = scada[scada.groupby("turbine").cumcount() < 25 * scada["turbine"]]
    rows = rows.sample(frac=1, random_state=0)
    spare = pd.DataFrame({"turbine": [99], "slope": np.nan})
    idata = model.fit(rows, pd.concat([spare, sites[::-1]]), seed=1)
    midpoint = idata.posterior["theta"].sel(parameter="theta2")
    truth = farm[2]["theta"].sel(parameter="theta2")
    assert float(abs(midpoint.mean(["chain", "draw"]) - truth).max()) < 0.15
    spread = midpoint.std(["chain", "draw"])
    assert spread.sel(turbine=1) > 2 * spread.sel(turbine=12)


def test_prior_draws_follow_the_documented_priors(model, scada, sites):
    idata = model.sample_prior(scada, sites, draws=2000, seed=1)
    prior = {name: v.values[0] for name, v in idata.prior.data_vars.items()}
    scale = (prior["sigma_theta"] * prior["tau"])[:, 1]
    expected = prior["alpha"][:, 1] + prior["beta"][:, 1] @ standardised(sites[TERRAIN]).iloc[0]
    normals = [
        (prior["alpha"][:, 1] - 8) / 2.5,
        prior["beta"][:, 1, 0] / scale,
        (prior["theta"][:, 1, 0] - expected) / prior["sigma_theta"][:, 1],
    ]
    assert min(stats.kstest(values, "norm").pvalue for values in normals) > 0.001
    assert stats.kstest(prior["sigma"] / 0.1, lambda x: 2 * stats.t.cdf(x, 4) - 1).pvalue > 0.001
    replicates = idata.prior_predictive["power"]
    assert replicates.shape == (1, 2000, len(scada))
    low, high = replicates.quantile([0.025, 0.975], ["chain", "draw"]).values
    assert scada["power"].between(low, high).mean() > 0.95


def test_paper_priors_refuse_what_they_cannot_do(scada):
    model = wb.TerrainBHM(2000, priors="paper")
    with pytest.raises(wb.DataError, match="improper"):
        model.sample_prior(scada)
    with pytest.raises(wb.DataError, match="at least 4 turbines"):
        model.fit(scada.query("turbine < 3"))


@pytest.mark.parametrize(
    "options",
    [
        {"rated_power": 0},
        {"rated_power": float("nan")},
        {"rated_power": "2 MW"},
        {"terrain": ["rix", "rix"]},
        {"terrain": [1]},
        {"method": "fast"},
        {"priors": "flat"},
    ],
    ids=str,
)
def test_a_bad_specification_is_named(options):
    with pytest.raises(wb.DataError, match=next(iter(options))):
        wb.TerrainBHM(**{"rated_power": 100} | options)


def test_a_specification_is_plain_frozen_data():
    assert wb.TerrainBHM(np.int64(100), "rix") == wb.TerrainBHM(100.0, pd.Index(["rix"]))
    with pytest.raises(AttributeError):
        wb.TerrainBHM(100).method = "exact"
