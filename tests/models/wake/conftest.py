import pytest

import windbayes as wb
from tests.wake_farm import wake_farm


@pytest.fixture(scope="session")
def waked():
    return wake_farm()


@pytest.fixture(scope="session")
def gmrf(waked):
    scada, sites = waked
    return wb.WakeGMRF(270, 20).fit(scada[~scada["turbine"].isin([8, 18])], sites, seed=1)
