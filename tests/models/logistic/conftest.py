from importlib.resources import files

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def datasheets():
    wide = pd.read_csv(files("windpowerlib") / "oedb/power_curves.csv", index_col=0)
    return {
        name: pd.DataFrame({"wind_speed": row.index.astype(float), "power": row / 1000}).dropna()
        for name, row in wide.iterrows()
    }


@pytest.fixture
def table(datasheets):
    return datasheets["E-82/2000"].reset_index(drop=True)
