"""The small real farm that ships with the package."""

from pathlib import Path

import pandas as pd

CREDIT = "Data: ENGIE, La Haute Borne, Etalab Open Licence 2.0"
_FOLDER = Path(__file__).parent / "data"


def load_sample(*, raw: bool = False) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`scada` and `sites` of La Haute Borne: four 2,050 kW turbines, one record in 31 of 2014.

    By default the rows are those of normal operation: complete, with positive power and a possible
    temperature, and not pitched beyond 3 deg between 5 m/s and 1,500 kW, which marks a start, a
    stop or curtailment. A stamp that the export repeats is left out. ``raw=True`` gives every row.

    The data is ENGIE's, under the Etalab Open Licence 2.0.
    """
    scada = pd.read_csv(_FOLDER / "la_haute_borne_scada.csv.gz", parse_dates=["time"])
    if not raw:
        held_back = (scada["pitch"] > 3) & (scada["wind_speed"] > 5) & (scada["power"] < 1500)
        running = (scada["power"] > 0) & scada["temperature"].between(-40, 50) & ~held_back
        repeated = scada.duplicated(["turbine", "time"], keep=False)
        scada = scada[running & ~repeated].dropna().reset_index(drop=True)
    return scada, pd.read_csv(_FOLDER / "la_haute_borne_sites.csv")
