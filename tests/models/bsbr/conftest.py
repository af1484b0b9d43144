import pytest

import windbayes as wb


@pytest.fixture(scope="session")
def inflow_farm():
    scada, sites, truth = wb.datasets.simulate_inflow_farm(turbines=16, records=120, seed=2)
    return scada[scada["turbine"].isin([1, 3, 6, 8, 9, 11, 14, 16])], scada, sites, truth


@pytest.fixture(scope="session")
def meta(inflow_farm):
    return wb.BSBR(2000).fit(inflow_farm[0], inflow_farm[2], seed=1)
