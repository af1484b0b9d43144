"""Manufacturers' power curves."""

from importlib.metadata import PackageNotFoundError, distribution

import pandas as pd

from windbayes.datasets.downloads import MissingDataError


def load_datasheets() -> dict[str, pd.DataFrame]:
    """The curve tables of the package windpowerlib, in kW, by turbine type.

    It needs ``pip install 'windbayes[replicate]'``. The data is the Open Energy Database's.
    """
    try:
        path = distribution("windpowerlib").locate_file("windpowerlib/oedb/power_curves.csv")
    except PackageNotFoundError as error:
        raise MissingDataError(
            "The datasheets come with: pip install 'windbayes[replicate]'"
        ) from error
    return {
        name: pd.DataFrame({"wind_speed": row.index.astype(float), "power": row.to_numpy() / 1000})
        .dropna()
        .reset_index(drop=True)
        for name, row in pd.read_csv(str(path), index_col=0).iterrows()
    }
