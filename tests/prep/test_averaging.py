import numpy as np
import pandas as pd
import pytest

import windbayes as wb


@pytest.fixture
def seconds():
    rng = np.random.default_rng(0)
    time = pd.date_range("2020-01-01", periods=1500, freq="1s", tz="UTC")
    columns = {"wind_speed": rng.gamma(20, 0.4, 1500), "wind_direction": np.tile([350, 20], 750)}
    return pd.DataFrame(
        {"turbine": "A", "time": time, **columns, "status": np.tile([3, 3, 9], 500)}
    )


def test_means_match_pandas_and_the_circle(seconds):
    result = wb.prep.average_records(seconds.sample(frac=1, random_state=0))
    expected = seconds.resample("10min", on="time")["wind_speed"]
    assert list(result["time"]) == list(expected.mean().index)
    np.testing.assert_allclose(result["wind_speed"], expected.mean())
    np.testing.assert_allclose(result["wind_speed_std"], expected.std(ddof=0))
    np.testing.assert_allclose(result["wind_direction"], 5)
    assert result[["status", "records"]].values.tolist() == [[3, 600], [3, 600], [3, 300]]


def test_two_steps_give_what_one_does(seconds):
    minutes = wb.prep.add_turbulence_intensity(wb.prep.average_records(seconds, "1min"))
    direct = wb.prep.add_turbulence_intensity(wb.prep.average_records(seconds))
    columns = ["wind_speed", "wind_speed_std", "turbulence_intensity"]
    for table in (minutes, minutes.drop(columns="wind_speed_std")):
        np.testing.assert_allclose(wb.prep.average_records(table)[columns], direct[columns])


def test_heights_stay_apart(seconds):
    mast = seconds.drop(columns="turbine").assign(height=np.tile([80, 40], 750))
    assert list(wb.prep.average_records(mast)["wind_direction"].round()) == [20, 350] * 3


def test_coverage_and_bad_intervals(seconds):
    with pytest.warns(wb.DataWarning, match="1 intervals have under 80%"):
        assert len(wb.prep.average_records(seconds, coverage=0.8)) == 2
    for interval in (10, "10", "soon", "-1min"):
        with pytest.raises(wb.DataError, match="interval"):
            wb.prep.average_records(seconds, interval)


def test_faults_do_not_hide_in_a_mean(seconds):
    seconds = seconds.assign(temperature=[-273.2] + [10] * 1499).astype({"wind_speed": object})
    seconds.loc[600:1100, "wind_speed"] = np.nan
    with pytest.warns(wb.DataWarning, match="1 values of temperature are impossible"):
        result = wb.prep.average_records(seconds.set_index("turbine", drop=False))
    assert result[["temperature", "records"]].values.tolist() == [[10, 600], [10, 99], [10, 300]]
    assert result.loc[0, "wind_speed"] == pytest.approx(seconds["wind_speed"][:600].mean())
