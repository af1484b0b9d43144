import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windbayes as wb

SECTORS = pd.DataFrame(
    {
        "turbine": list("AAAABBBB"),
        "sector": [360, 90, 180, 270] * 2,
        "rix": [1, 2, 3, 4, 0, 0, 8, 0],
    }
)
SCADA = pd.DataFrame({"turbine": list("AAAAB"), "wind_direction": [350, 360, 10, 45, 200]})


def test_each_turbine_is_weighted_by_its_own_rose():
    result = wb.prep.average_terrain(SECTORS, SCADA)
    assert result.to_dict("list") == {"turbine": ["A", "B"], "rix": [1.25, 8]}


def test_without_records_the_mean_is_unweighted():
    assert list(wb.prep.average_terrain(SECTORS)["rix"]) == [2.5, 2]


def test_a_new_site_gets_the_farm_rose():
    with pytest.warns(wb.DataWarning, match="'B' has no records"):
        result = wb.prep.average_terrain(SECTORS, SCADA.replace({"turbine": {"B": "A"}}))
    assert result["rix"][1] == pytest.approx(8 / 5)


@given(st.sampled_from([1, 4, 12, 36]), st.integers(0, 359), st.integers(0, 99))
def test_each_record_takes_its_nearest_sector(count, offset, seed):
    rng = np.random.default_rng(seed)
    centres = rng.permutation(offset + np.arange(count) * 360 / count)
    scores, directions = rng.normal(size=count), rng.uniform(-180, 540, 50)
    nearest = np.cos(np.radians(directions[:, None] - centres)).argmax(axis=1)
    result = wb.prep.average_terrain(
        pd.DataFrame({"turbine": 1, "sector": centres, "slope": scores}),
        pd.DataFrame({"turbine": 1, "wind_direction": directions}),
    )
    assert result["slope"][0] == pytest.approx(scores[nearest].mean())


@pytest.mark.parametrize("sectors", [SECTORS[1:], SECTORS.assign(sector=[1, 2, 3, 4] * 2)])
def test_missing_or_numbered_sectors_are_refused(sectors):
    with pytest.raises(wb.DataError, match="not evenly spread"):
        wb.prep.average_terrain(sectors)
