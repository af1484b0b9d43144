import numpy as np
import pandas as pd
import pytest
from floris import FlorisModel

import windbayes as wb
from windbayes.baselines.jensen import waked_speeds
from windbayes.prep.wake_geometry import wake_shares

PLACES = np.array([[0, 0], [630, 40], [1300, 10], [50, 700], [800, 640], [1500, 900.0]])
DIAMETERS = np.full(6, 125.88)
SITES = pd.DataFrame(
    {"turbine": range(6), "x": PLACES[:, 0], "y": PLACES[:, 1], "rotor_diameter": DIAMETERS}
)


def floris_jensen(directions, speeds):
    settings = FlorisModel.get_defaults()
    settings["wake"]["model_strings"] |= {
        "velocity_model": "jensen",
        "deflection_model": "none",
        "turbulence_model": "none",
    }
    settings["wake"] |= {key: False for key in settings["wake"] if key.startswith("enable")}
    settings["wake"]["wake_velocity_parameters"]["jensen"] = {"we": 0.075}
    settings["solver"] = {"type": "turbine_cubature_grid", "turbine_grid_points": 10}
    model = FlorisModel(settings)
    model.set(
        layout_x=PLACES[:, 0],
        layout_y=PLACES[:, 1],
        wind_shear=0.0,
        wind_directions=directions,
        wind_speeds=speeds,
        turbulence_intensities=0.06 + 0 * speeds,
    )
    model.run()
    table = model.core.farm.turbine_map[0].power_thrust_table
    curve = pd.DataFrame({key: table[key] for key in ("wind_speed", "thrust_coefficient")})
    return model, curve


@pytest.mark.parametrize(
    ("direction", "tolerance"), [(270, 0.002), (90, 0.002), (262, 0.02), (225, 0.02)]
)
def test_speeds_match_floris(direction, tolerance):
    # FLORIS samples a rotor at points, so a wake that covers part of it agrees less closely.
    speeds = np.array([6.0, 9, 14])
    model, curve = floris_jensen(np.full(3, float(direction)), speeds)
    ours = waked_speeds(PLACES, DIAMETERS, direction, speeds, curve.to_numpy().T, 0.075)
    assert (ours / speeds).min() < 0.95
    np.testing.assert_allclose(ours[:3], model.turbine_average_velocities.T[:3], rtol=tolerance)
    np.testing.assert_allclose(ours, model.turbine_average_velocities.T, rtol=0.02)


def test_a_rotor_half_inside_a_wake_gets_the_lens():
    # A wake as wide as the rotor, one radius to the side: 2/3 - sqrt(3) / (2 pi) of the disc.
    shares = wake_shares(np.array([[0, 0], [500, 50.0]]), np.full(2, 100.0), 270, decay=1e-12)
    np.testing.assert_allclose(shares, [[0, 0], [0.391002, 0]], atol=1e-6)


def test_it_predicts_waked_turbines_from_the_free_one(tmp_path):
    rng = np.random.default_rng(0)
    weather = pd.DataFrame(
        {"inflow_direction": rng.uniform(265, 275, 300), "inflow_speed": rng.uniform(4, 14, 300)}
    )
    model, curve = floris_jensen(*weather.to_numpy().T.copy())
    scada = (
        SITES[["turbine"]]
        .merge(weather, how="cross")
        .assign(power=model.get_turbine_powers().T.ravel() / 1000)
    )
    for thrust, limit in ((curve, 40), (None, 90)):
        wb.save(
            wb.Jensen(270, 10, thrust=thrust).fit(scada[scada["turbine"] != 2], SITES),
            tmp_path / "a.nc",
        )
        idata = wb.load(tmp_path / "a.nc")
        assert idata.attrs["curve_turbine"] in ("0", "3")
        assert wb.score(idata, scada).loc[2, "rmse"] < limit
    with pytest.raises(wb.DataError, match="rotor_diameter"):
        wb.Jensen(270, 10).fit(scada, SITES.drop(columns="rotor_diameter"))
