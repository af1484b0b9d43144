"""The terrain paper's own farm."""

import numpy as np
import pytest

import windbayes as wb
from tests.helpers import TERRAIN, assert_same_posterior

TABLE_III = [[0.00063, -0.00273, -0.00065], [0.02674, 0.06884, 0.02432]]
# Leave-one-turbine-out RMSE and MAE on the thinned files, from a separate implementation.
BASELINES = {
    wb.TwoStep(100, TERRAIN): (4.111, 2.828),
    wb.Binning(100): (4.414, 2.905),
    wb.Binning(100, transfer="terrain"): (4.292, 2.805),
    wb.Binning(100, transfer="nearest", k=10): (4.133, 2.648),
    wb.Binning(100, transfer="nearest", k=20): (4.219, 2.740),
    wb.Binning(100, transfer="farthest", k=10): (4.939, 3.313),
    wb.Binning(100, transfer="farthest", k=20): (4.900, 3.289),
}


def fit(farm, seed, method):
    model = wb.TerrainBHM(100, TERRAIN, priors="paper", method=method)
    with pytest.warns(wb.DataWarning, match=r"'rix', 'ridge' are collinear.*0\.94"):
        return model.fit(*farm, seed=seed)


@pytest.fixture(scope="module")
def auto(terrain_farm):
    return fit(terrain_farm, 1, "auto")


def test_table_iii_is_reproduced(auto):
    error = np.abs(auto.posterior["beta"].mean(["chain", "draw"]).values - TABLE_III).max(axis=1)
    assert error[0] < 0.001
    assert error[1] < 0.012
    checks = wb.diagnose(auto)
    assert checks.r_hat <= 1.01
    assert checks.divergences == 0
    assert auto.attrs["method"] == "summary"


@pytest.mark.full
def test_auto_agrees_with_exact(auto, terrain_farm):
    assert_same_posterior(auto, fit(terrain_farm, 2, "exact"))


@pytest.mark.full
@pytest.mark.filterwarnings("ignore:.*are collinear")
@pytest.mark.parametrize("baseline", BASELINES, ids=str)
def test_baselines_on_held_out_turbines(terrain_farm, baseline):
    scada, sites = terrain_farm
    scores = []
    for turbine, rows in scada.groupby("turbine"):
        idata = baseline.fit(scada[scada["turbine"] != turbine], sites)
        error = rows["power"] - wb.predict(idata, rows)["mean"]
        scores.append([np.sqrt(np.mean(error**2)), error.abs().mean()])
    np.testing.assert_allclose(np.mean(scores, axis=0), BASELINES[baseline], atol=0.01)
