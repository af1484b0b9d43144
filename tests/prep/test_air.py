import numpy as np
import pandas as pd
import pytest

import windbayes as wb

ROWS = pd.DataFrame(
    {"wind_speed": 8.0, "power": 900.0, "temperature": [15, 8.5], "pressure": [1013.25, 898.75]}
)


def test_density_matches_the_standard_atmosphere():
    result = wb.prep.correct_for_density(ROWS)
    np.testing.assert_allclose(result["air_density"], [1.225, 1.1117], atol=1e-4)
    np.testing.assert_allclose(result["wind_speed"], [8, 7.7453], atol=1e-3)
    high = wb.prep.correct_for_density(ROWS.drop(columns="pressure"), altitude=1000)
    assert high["air_density"][1] == pytest.approx(1.1117, abs=1e-4)
    # Saturated air at 15 deg C has a vapour pressure of 1,705 Pa.
    humid = wb.prep.correct_for_density(ROWS, humidity=1)["air_density"][0]
    assert humid == pytest.approx(1.225 * (1 - 0.378 * 1705 / 101_325), abs=5e-4)


def test_stall_control_corrects_power_and_only_once():
    once = wb.prep.correct_for_density(ROWS, control="stall")
    assert list(once.loc[1, ["power", "wind_speed"]]) == pytest.approx(
        [900 * 1.225 / 1.1117, 8], rel=1e-4
    )
    assert wb.prep.correct_for_density(once, control="stall").equals(once)


def test_wrong_units_and_missing_pressure_are_named():
    with pytest.raises(wb.DataError, match="Convert to hPa"):
        wb.prep.correct_for_density(ROWS.assign(pressure=101_325))
    with pytest.raises(wb.DataError, match="altitude="):
        wb.prep.correct_for_density(ROWS.drop(columns="pressure"))


def test_turbulence_intensity():
    table = pd.DataFrame({"wind_speed": [8, 0], "wind_speed_std": [1, 0.1]})
    np.testing.assert_array_equal(
        wb.prep.add_turbulence_intensity(table)["turbulence_intensity"], [0.125, np.nan]
    )


def test_a_correction_leaves_nothing_stale():
    rows = ROWS.drop(columns="pressure").assign(wind_speed_std=1.0)
    again = wb.prep.correct_for_density(wb.prep.correct_for_density(rows, altitude=0), altitude=900)
    assert again.equals(wb.prep.correct_for_density(rows, altitude=900))
    assert wb.prep.add_turbulence_intensity(again).loc[0, "turbulence_intensity"] == 0.125
