import pytest

import windbayes as wb


@pytest.fixture(scope="session")
def datasheets():
    return wb.datasets.load_datasheets()


@pytest.fixture
def table(datasheets):
    return datasheets["E-82/2000"].copy()
