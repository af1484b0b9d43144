"""A square farm in a westerly, whose wakes deepen towards the east."""

import numpy as np
import pandas as pd
from scipy.special import expit


def wake_farm(side=5, stamps=120, seed=0):
    rng = np.random.default_rng(seed)
    north, east = np.divmod(np.arange(side**2), side)
    sites = pd.DataFrame({"turbine": np.arange(side**2) + 1, "x": 400.0 * east, "y": 500.0 * north})
    weather = {
        "time": pd.date_range("2020-01-01", periods=stamps, freq="6h"),
        "inflow_speed": rng.uniform(4, 15, stamps),
        "inflow_direction": rng.uniform(260, 280, stamps),
        "turbulence_intensity": rng.uniform(0.05, 0.2, stamps),
    }
    scada = sites.merge(pd.DataFrame(weather), how="cross")
    speed = scada["inflow_speed"]
    deficit = 0.15 * scada.pop("x") * np.exp(-0.5 * ((speed - 9) / 2.5) ** 2)
    scada = scada.assign(deficit=deficit, truth=2000 * expit(0.7 * (speed - 8.5)) - deficit)
    scada["power"] = scada["truth"] + rng.normal(0, 40, len(scada))
    return scada.drop(columns="y").sample(frac=0.85, random_state=seed), sites.assign(
        rotor_diameter=80
    )
