import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import windbayes as wb


def test_a_row_is_split_evenly():
    sites = pd.DataFrame({"turbine": list("abcdefghi"), "x": np.arange(9) * 300, "y": 0})
    assert wb.prep.spread_turbines(sites, 3) == ["b", "e", "h"]
    assert wb.prep.spread_turbines(sites, 9) == list("abcdefghi")
    with pytest.raises(wb.DataError, match="count"):
        wb.prep.spread_turbines(sites, 10)


def test_it_covers_a_farm_better_than_chance():
    rng = np.random.default_rng(0)
    places = rng.uniform(0, 5000, (80, 2))
    sites = pd.DataFrame(places, columns=["x", "y"]).assign(turbine=range(80))

    def gap(chosen):
        return np.mean(cdist(places, places[chosen]).min(axis=1) ** 2)

    chosen = wb.prep.spread_turbines(sites, 20)
    assert len(set(chosen)) == 20
    assert gap(chosen) < min(gap(rng.choice(80, 20, replace=False)) for _ in range(200))
