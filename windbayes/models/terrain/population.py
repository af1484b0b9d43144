"""The hierarchy of Eq. 8 as named variables, and the curves that it gives seen and new turbines."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from windbayes.arrays import Floats
from windbayes.models.fit import Fit
from windbayes.models.terrain.inputs import Query, Training
from windbayes.models.terrain.logistic import logistic_curve
from windbayes.tables.turbines import turbine_rng

PARAMETERS = ["theta1", "theta2"]


def named_draws(draws: dict[str, Floats], training: Training) -> xr.Dataset:
    """The Stan program's ``(chain, draw, ...)`` arrays, under their documented names."""
    sample = ("chain", "draw")
    by_parameter = (*sample, "parameter")
    variables = {}
    names = [("alpha", "sigma_theta", "theta"), ("gamma", "sigma_eta", "eta")]
    for half, (level, spread, curve) in enumerate(names[: training.curve_size // 2]):
        pair = slice(2 * half, 2 * half + 2)
        variables[level] = xr.Variable(by_parameter, draws["level"][:, :, pair])
        variables[spread] = xr.Variable(by_parameter, draws["spread"][:, :, pair])
        variables[curve] = xr.Variable((*by_parameter, "turbine"), draws["curve"][:, :, pair])
    variables["sigma"] = xr.Variable(sample, draws["sigma"])
    coords: dict[str, Sequence[object]] = {
        "parameter": PARAMETERS,
        "turbine": training.turbines.coordinate,
    }
    if terrain := list(training.scalers["terrain"]):
        variables["beta"] = xr.Variable((*by_parameter, "terrain"), draws["beta"])
        coords["terrain"] = terrain
        if "tau" in draws:
            variables["tau"] = xr.Variable(by_parameter, draws["tau"])
    order = ["alpha", "beta", "gamma", "sigma", "sigma_theta", "sigma_eta", "tau", "theta", "eta"]
    return xr.Dataset({name: variables[name] for name in order if name in variables}, coords)


def paired(fit: Fit, for_theta: str, for_eta: str) -> Floats:
    """Draws with theta's two values and then, if temperature was used, eta's on the second axis."""
    return np.concatenate([fit.draws(n) for n in (for_theta, for_eta) if n in fit.posterior], 1)


def turbine_curves(fit: Fit, query: Query, seed: int | None) -> Floats:
    """``(turbine, draw, parameter)`` curves. With a seed, new turbines draw their own deviation."""
    curves = paired(fit, "theta", "eta").transpose(2, 0, 1)[query.seen]
    level, spread = paired(fit, "alpha", "gamma"), paired(fit, "sigma_theta", "sigma_eta")
    new = zip(np.flatnonzero(query.seen < 0), query.new_labels, query.new_terrain, strict=True)
    for position, label, terrain in new:
        curves[position] = level
        if terrain.size:
            curves[position, :, :2] += fit.draws("beta") @ terrain
        if seed is not None:
            curves[position] += spread * turbine_rng(seed, label).standard_normal(level.shape)
    return curves


def curve_power(curves: Floats, query: Query, block: slice) -> Floats:
    """``(draw, row)`` power over rated for a block of rows, each under its own turbine's curves."""
    codes = query.turbines.codes[block]
    speed, temperature = query.speed[block], query.temperature[block]
    power = np.empty((len(codes), curves.shape[1]))
    for code in np.unique(codes):
        rows = codes == code
        power[rows] = logistic_curve(curves[code], speed[rows], temperature[rows]).T
    return power.T
