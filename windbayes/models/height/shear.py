"""Each record's speed at another height, from the sensors of the same stamp."""

from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windbayes.arrays import Bools, Floats, patterns
from windbayes.engine.sampler import Sampler
from windbayes.models.base import BayesianModel, Estimate
from windbayes.models.fit import Fit, Predictive
from windbayes.models.height import base
from windbayes.models.height.base import DIMS, HeightModel
from windbayes.models.height.conditions import FACTOR, LEVELS, conditions
from windbayes.models.height.distribution import Speed
from windbayes.models.height.shear_sums import scatter, shear_sums
from windbayes.options import positive_number
from windbayes.tables.mast import Mast, checked_mast, heights_of

_SCALARS = ("exponent", "curvature", "discrepancy", "slope", "memory", "noise")
# A steep log law would reach zero above the ground.
_LEAST_SHARE = 1e-3


@dataclass(frozen=True)
class ShearProfile(HeightModel, BayesianModel):
    """A mean profile between the power and the log law, and each stamp's departure from it.

    It reads `time`, `height`, `wind_speed` and, if it is there, `wind_direction`. A row is
    predicted from what the fitted sensors at other heights read at its stamp, be those readings
    in the fit or among the rows. Shear varies with hour, season, sector and speed.

    Parameters
    ----------
    exponent
        A power law's exponent, known to about 0.05 from elsewhere. One height needs it.
    sensor_error
        The standard deviation of each sensor's calibration and mounting, as a share of its reading.
    """

    _: KW_ONLY
    exponent: float | None = None
    sensor_error: float = base.SENSOR_ERROR

    def __post_init__(self) -> None:
        self._set(
            exponent=base.checked_exponent(self.exponent),
            sensor_error=positive_number("sensor_error", self.sensor_error, below=0.5),
        )

    @property
    def _program(self) -> str:
        return "shear_profile"

    def _tuning(self) -> tuple[int, list[float]]:
        return 400, [0.92, 0.98]

    def _stan(self, mast: Mast) -> tuple[dict[str, Any], dict[str, Any]]:
        """The data dict, and the fit's state."""
        if not (stated := self.exponent is not None):
            base.require_two_heights(mast)
        mast.require_overlap()
        sums, size = shear_sums(mast), len(FACTOR)
        # One height has no step, so it gets one that holds no data.
        ladder = mast.heights if len(mast.heights) > 1 else mast.heights * [1, 2]
        place, x = _place(ladder, ladder[-1]), np.log(mast.heights)
        data = {
            "K": len(x),
            "x": x - x.mean(),
            "mean_speed": mast.means / mast.means.mean(),
            "mean_error": base.mean_errors(mast) + 1e-6,
            "sensor_error": self.sensor_error,
            "discrepancy_scale": base.DISCREPANCY,
            "exponent_centre": self.exponent if stated else 0.18,
            "exponent_scale": 0.05 if stated else 0.25,
            "curvature_centre": 1.0 if stated else 0.5,
            "forest_slope": 0.0 if stated else 8.0,
            "M": len(ladder) - 1,
            "P": size,
            "factor": FACTOR + 1,
            "x_step": np.diff(np.log(ladder)),
            "apart": np.abs(place[:, None] - place),
            "n": sums.count,
            "XX": sums.gram[:size, :size],
            "Xd": sums.gram[:size, size:],
            "dd": sums.gram[size:, size:],
        }
        return data, base.mast_state(mast) | {"mix": sums.mix.tolist(), "stamps": sums.count}

    def _train(self, data: pd.DataFrame, sites: pd.DataFrame | None, sampler: Sampler) -> Estimate:
        mast, records = checked_mast(data)
        stan, state = self._stan(mast)
        exponent = base.fitted_exponent(mast) if stan["K"] > 1 else stan["exponent_centre"]
        step = np.sqrt(np.trace(stan["dd"]) / (stan["n"] * stan["M"])) if stan["n"] else 0.05
        guess = {"tau": np.full(4, 0.03), "slope": 2 * step, "memory": 0.5, "noise": step / 3}

        def start(rng: np.random.Generator) -> dict[str, Any]:
            return {name: value * rng.lognormal(0, 0.2) for name, value in guess.items()} | {
                "level": rng.normal(1, 0.01),
                "exponent": rng.normal(exponent, 0.01),
                "curvature_raw": rng.normal(0, 0.5),
                "discrepancy_raw": rng.normal(),
            }

        names = ["level", "tau", "effect", "calibration", *_SCALARS]
        run = sampler.run(self._program, stan, start, names)
        return Estimate(_named(run.draws, mast), records, state, run)

    def _prior(
        self, data: pd.DataFrame, sites: pd.DataFrame | None, draws: int, rng: np.random.Generator
    ) -> Estimate:
        mast, records = checked_mast(data)
        (stan, state), size = self._stan(mast), (1, draws)
        exponent = rng.normal(stan["exponent_centre"], stan["exponent_scale"], size)
        canopy = np.subtract(*(np.logaddexp(0, 50 * (exponent - at)) / 50 for at in (0.3, 0.55)))
        tau = np.abs(rng.normal(0, 0.05, (*size, 4)))
        values = {
            "level": rng.lognormal(0, 0.5, size),
            "exponent": exponent,
            "curvature": rng.normal(stan["curvature_centre"] - stan["forest_slope"] * canopy, 0.5),
            "discrepancy": rng.normal(0, base.DISCREPANCY, size),
            "calibration": rng.normal(0, self.sensor_error, (*size, stan["K"])),
            "tau": tau,
            "effect": rng.normal(0, tau[..., FACTOR]),
            "slope": rng.lognormal(np.log(0.15), 0.7, size),
            "memory": rng.lognormal(np.log(0.5), 0.5, size),
            "noise": rng.lognormal(np.log(0.02), 1, size),
        }
        return Estimate(_named(values, mast), records, state)

    def _predictive(
        self, fit: Fit, rows: pd.DataFrame, sites: pd.DataFrame | None, seed: int
    ) -> Predictive:
        heights, storey = np.unique(heights_of(rows, "rows"), return_inverse=True)
        mast, stamp = base.readings(fit, rows)
        means = np.array(fit.state["means"])
        sources = mast.present[stamp] & (mast.heights != heights[storey, None])
        speed = np.where(sources, mast.speed[stamp], 0)
        level = speed.sum(axis=1) / np.where(sources.any(axis=1), sources @ means, 1)
        design, effects = (
            conditions(mast.times[stamp], mast.direction[stamp], level),
            shear_effects(fit),
        )
        usual = np.array(fit.state["mix"]) @ effects
        seen, pattern = patterns(sources)
        case = pattern * len(heights) + storey

        @lru_cache(maxsize=128)
        def solved(number: int) -> tuple[Floats, Floats, Floats, Floats]:
            own, height = seen[number // len(heights)], heights[[number % len(heights)]]
            return (_reading_profile(fit, height), *_kriging(fit, own, height[0]))

        def distribution(block: slice) -> Speed:
            relative, wind = speed[block] / means, level[block]
            shear = (design[block] @ effects - usual).T * wind
            centre, deviation = np.empty((2, *shear.shape))
            for number in np.unique(case[block]):
                own, (profile, weights, lever, error) = case[block] == number, solved(number)
                if weights.any():
                    centre[:, own] = profile * (weights @ relative[own].T + lever * shear[:, own])
                    deviation[:, own] = profile * error * scatter(wind[own])
                else:
                    centre[:, own], deviation[:, own] = profile, profile * fit.state["variation"]
            return Speed.floored(centre, deviation)

        return distribution

    def _mean_speed(self, fit: Fit, heights: Floats, rng: np.random.Generator) -> Floats:
        every = np.ones(len(fit.state["heights"]), dtype=bool)
        error = np.hstack([_kriging(fit, every, height)[2] for height in heights])
        # With one height there is no count of stamps, but the exponent's own error is far larger.
        chance = rng.standard_normal((fit.size, 1)) / np.sqrt(fit.state["stamps"] or np.inf)
        return _mean_profile(fit, heights) * np.exp(error * chance)


def shear_effects(fit: Fit) -> Floats:
    """``(level, draw)`` additions to the exponent, for the columns of `conditions`."""
    return np.vstack([fit.draws(f"{factor}_effect").T for factor in LEVELS])


def _named(draws: dict[str, Floats], mast: Mast) -> xr.Dataset:
    variables: dict[str, Any] = {name: (DIMS, draws[name]) for name in _SCALARS}
    variables["level"] = (DIMS, mast.means.mean() * draws["level"])
    variables["calibration"] = ((*DIMS, "height"), draws["calibration"])
    variables["tau"] = ((*DIMS, "factor"), draws["tau"])
    for number, factor in enumerate(LEVELS):
        variables[f"{factor}_effect"] = ((*DIMS, factor), draws["effect"][..., number == FACTOR])
    return xr.Dataset(variables, {"height": mast.heights, "factor": list(LEVELS), **LEVELS})


def _place(heights: Floats, top: float) -> Floats:
    """Profiles wander more aloft than log height allows, so they wander along its square root."""
    return 2 * np.sqrt(heights / top)


def _mean_profile(fit: Fit, heights: Floats) -> Floats:
    level, exponent, curvature, discrepancy = (
        fit.draws(name)[:, None] for name in ("level", "exponent", "curvature", "discrepancy")
    )
    sensors = np.array(fit.state["heights"])
    x = np.log(heights) - np.log(sensors).mean()
    shape = (1 + np.expm1(curvature * exponent * x) / curvature).clip(_LEAST_SHARE)
    return level * shape * np.exp(discrepancy * base.beyond(sensors, heights))


def _reading_profile(fit: Fit, height: Floats) -> Floats:
    """At a fitted height, a row is that sensor's reading, with its calibration error."""
    own = fit.draws("calibration")[:, np.array(fit.state["heights"]) == height]
    return _mean_profile(fit, height) / (1 - own.sum(axis=1, keepdims=True))


def _kriging(fit: Fit, sources: Bools, height: float) -> tuple[Floats, Floats, Floats]:
    """For each draw: the sensors' weights, the log height that they leave to the conditions'
    shear, and the relative error of a record."""
    sensors, count = np.array(fit.state["heights"]), int(sources.sum())
    weights = np.zeros((fit.size, len(sensors)))
    if not count:
        return weights, weights[:, :1], weights[:, :1]
    place = _place(np.append(sensors[sources], height), sensors[-1])
    slope, memory, noise = (fit.draws(name)[:, None, None] for name in ("slope", "memory", "noise"))
    reach = np.abs(place[:, None] - place) / memory
    system = 2 * (slope * memory) ** 2 * (reach + np.expm1(-reach))
    system += 2 * noise**2 * (1 - np.eye(count + 1))
    # The last row and column turn from the target's into the condition that weights sum to one.
    target = system[:, :, -1:].copy()
    system[:, :-1, -1] = system[:, -1, :-1] = target[:, -1] = 1
    solution = np.linalg.solve(system, target)
    weights[:, sources] = solution[:, :-1, 0]
    lever = np.log(height) - weights @ np.log(sensors)[:, None]
    return weights, lever, np.sqrt(np.sum(solution * target, axis=1) / 2)
