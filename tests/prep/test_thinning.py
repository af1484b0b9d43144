from itertools import islice

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

import windbayes as wb
from windbayes.prep.thinning import partial_autocorrelations


def autoregression(coefficients, seed, length=20_000):
    noise = np.random.default_rng(seed).normal(size=length)
    return lfilter([1], [1, *-np.array(coefficients)], noise)


def turbine(name, speed_order, temperature_order, seed):
    speed, temperature = (
        autoregression([0.8 / order] * order, seed + order)
        for order in (speed_order, temperature_order)
    )
    time = pd.date_range("2020", periods=len(speed), freq="10min", tz="UTC")
    return pd.DataFrame(
        {"turbine": name, "time": time, "wind_speed": 15 + speed, "temperature": temperature}
    )


def test_partial_autocorrelations_solve_yule_walker():
    x = autoregression([0.5, 0.3], seed=0, length=3000)
    covariance = np.correlate(x - x.mean(), x - x.mean(), "full")[len(x) - 1 :]
    expected = [solve_toeplitz(covariance[:k], covariance[1 : k + 1])[-1] for k in range(1, 9)]
    np.testing.assert_allclose(list(islice(partial_autocorrelations(x), 8)), expected)


def test_the_number_is_the_mean_over_turbines_of_the_slowest_input():
    # An autoregression of order p first has no partial autocorrelation at lag p + 1.
    scada = pd.concat([turbine("A", 1, 3, seed=0), turbine("B", 6, 2, seed=10)])
    assert wb.prep.thinning_number(scada) == 6  # (4 + 7) / 2, rounded up
    assert wb.prep.thinning_number(scada, columns="temperature") == 4  # (4 + 3) / 2
    assert wb.prep.thinning_number(scada.sample(frac=1, random_state=0)) == 6
    assert len(wb.prep.thin(scada)) == 2 * 3334


def test_thin_steps_through_each_turbine_in_time():
    time = pd.Timestamp("2020") + pd.to_timedelta([3, 0, 2, 1, 1, 0, 2], unit="h")
    scada = pd.DataFrame({"turbine": list("AAAABBB"), "time": time}, index=list("abcdefg"))
    assert list(wb.prep.thin(scada, 2).index) == ["b", "c", "f", "g"]
    assert list(wb.prep.thin(scada[["turbine"]], 2).index) == ["a", "c", "e", "g"]


def test_gaps_and_textual_times_are_named():
    scada = turbine("A", 1, 1, seed=0)
    with pytest.raises(wb.DataError, match="'temperature' has missing values"):
        wb.prep.thinning_number(scada.assign(temperature=np.nan))
    with pytest.raises(wb.DataError, match="to_datetime"):
        wb.prep.thin(scada.assign(time="1/2/2020"), 2)
