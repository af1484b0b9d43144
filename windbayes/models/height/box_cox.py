"""The statistical-engineering model of the wind's distribution by height."""

from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats
from scipy.special import boxcox

from windbayes.arrays import Floats
from windbayes.engine.sampler import Sampler
from windbayes.errors import DataError, warn
from windbayes.models.base import BayesianModel, Estimate
from windbayes.models.distributions import Normal
from windbayes.models.fit import Fit, Predictive
from windbayes.models.height import base, box_cox_data
from windbayes.models.height.base import DIMS, HeightModel
from windbayes.models.height.box_cox_data import HIGHEST_LAMBDA
from windbayes.models.height.distribution import Speed, back_transformed_mean
from windbayes.options import check_choice, positive_number
from windbayes.tables.mast import Mast, checked_mast, heights_of

# Gaps that move a height's mean by more than this share distort the profile.
_UNEVEN_GAPS = 0.02


@dataclass(frozen=True)
class BoxCoxProfile(HeightModel, BayesianModel):
    """The power law, adjusted on the Box-Cox scale, with a variance that changes with height.

    It reads `time`, `height` and `wind_speed`, and describes the distribution at each height.
    For the speed at a given stamp, use `ShearProfile`.

    Parameters
    ----------
    adjustment
        "constant" shifts and scales the power law. "functional" adds a penalised cubic spline of
        height, which stays level beyond the sensors.
    exponent, reference
        The power law: its exponent, and a ``(height, speed)`` that it passes through. By default
        both are fitted to the mean speeds. One height needs an exponent.
    lam
        The transform's lambda, from 0 to 4. By default it is estimated.
    sensor_error
        Each sensor's relative calibration error, which `wb.mean_speed` allows for.
    priors
        "paper" is flat in beta, log sigma and theta, and has no penalty.

    References
    ----------
    Rodríguez Ariza and Valencia Arboleda, "Wind speed extrapolation based on power law correction
    through a Bayesian heteroskedastic model".
    """

    adjustment: Literal["constant", "functional"] = "constant"
    _: KW_ONLY
    exponent: float | None = None
    reference: tuple[float, float] | None = None
    lam: float | None = None
    sensor_error: float = base.SENSOR_ERROR
    priors: Literal["default", "paper"] = "default"

    def __post_init__(self) -> None:
        check_choice("adjustment", self.adjustment, ("constant", "functional"))
        check_choice("priors", self.priors, ("default", "paper"))
        if self.lam is not None:
            if not isinstance(self.lam, Real) or not 0 <= float(self.lam) <= HIGHEST_LAMBDA:
                raise DataError(
                    f"lam must be from 0 to {HIGHEST_LAMBDA:g}, not {self.lam!r}. Below 0 the "
                    "speed would have no mean."
                )
            self._set(lam=float(self.lam))
        if self.reference is not None:
            if not isinstance(self.reference, tuple | list) or len(self.reference) != 2:
                raise DataError(f"reference must be a height and a speed, not {self.reference!r}.")
            self._set(reference=tuple(positive_number("reference", v) for v in self.reference))
        self._set(
            exponent=base.checked_exponent(self.exponent),
            sensor_error=positive_number("sensor_error", self.sensor_error, below=0.5),
        )

    @property
    def _program(self) -> str:
        return f"box_cox_{self.adjustment}"

    def _state(self, mast: Mast) -> dict[str, Any]:
        exponent = base.fitted_exponent(mast) if self.exponent is None else self.exponent
        centre = [float(stats.gmean(values)) for values in (mast.heights, mast.means)]
        if self.priors == "paper" and (len(mast.heights) == 1 or abs(exponent) < 1e-6):
            raise DataError("The paper's flat priors need shear between two heights or more.")
        if np.abs(np.nanmean(mast.speed, axis=0) / mast.means - 1).max() > _UNEVEN_GAPS:
            warn(
                "The heights have gaps in different weather, which this model mistakes for shear. "
                "Keep the stamps that all heights have, or use ShearProfile."
            )
        state = base.mast_state(mast) | {
            "exponent": exponent,
            "reference": self.reference or centre,
            "unit": float(np.nanmean(mast.speed)),
            "counts": mast.present.sum(axis=0).tolist(),
            "mean_errors": base.mean_errors(mast).tolist(),
        }
        return state | (box_cox_data.basis_state(state) if self.adjustment == "functional" else {})

    def _train(self, data: pd.DataFrame, sites: pd.DataFrame | None, sampler: Sampler) -> Estimate:
        mast, records = checked_mast(data)
        state = self._state(mast)
        stan = box_cox_data.stan_data(mast, state, self.lam, self.priors == "paper")
        guess = box_cox_data.first_guess(stan)
        jitter = 1 / np.sqrt(len(records))

        def start(rng: np.random.Generator) -> dict[str, Any]:
            return guess | {name: guess[name] + jitter * rng.normal() for name in ("beta", "theta")}

        names = ["lambda", *(name for name in guess if name != "free_lambda")]
        run = sampler.run(self._program, stan, start, names)
        return Estimate(self._named(run.draws, mast), records, state, run)

    def _prior(
        self, data: pd.DataFrame, sites: pd.DataFrame | None, draws: int, rng: np.random.Generator
    ) -> Estimate:
        if self.priors == "paper":
            raise DataError("The paper's priors are flat, so they have no draws. Use the default.")
        mast, records = checked_mast(data)
        state, size = self._state(mast), (1, draws)
        values = {
            "lambda": stats.truncnorm(-0.5, HIGHEST_LAMBDA - 0.5, 0.5).rvs(size, rng),
            "theta": stats.truncnorm(-2, 2).rvs(size, rng),
            "log_sigma": rng.normal(-1, 1.5, size),
            "beta": rng.normal(0, [2, 0.5], (*size, 2)),
        }
        if scale := state.get("alpha_scale"):
            values["alpha"] = rng.normal(0, scale, (*size, len(scale)))
        return Estimate(self._named(values, mast), records, state)

    def _named(self, draws: dict[str, Floats], mast: Mast) -> xr.Dataset:
        variables: dict[str, Any] = {
            "beta": ((*DIMS, "coefficient"), draws["beta"]),
            "sigma": (DIMS, np.exp(draws["log_sigma"])),
            "theta": (DIMS, draws["theta"]),
        }
        if self.lam is None:
            variables["lambda"] = (DIMS, draws["lambda"])
        if "alpha" in draws:
            variables["alpha"] = ((*DIMS, "basis"), draws["alpha"])
        return xr.Dataset(variables, {"height": mast.heights, "coefficient": ["shift", "scale"]})

    def _transformed(self, fit: Fit, heights: Floats) -> tuple[Floats, Floats, Floats]:
        """The ``(draw, height)`` mean and deviation of the transformed speed, and lambda."""
        state, beta = fit.state, fit.draws("beta")
        lam = (fit.draws("lambda") if self.lam is None else np.full(fit.size, self.lam))[:, None]
        sensors, share = np.array(state["heights"]), box_cox_data.shares(state)
        law, at_sensors = (boxcox(box_cox_data.law(state, z), lam) for z in (heights, sensors))
        centre = law + beta[:, :1] + beta[:, 1:] * (law - (at_sensors @ share)[:, None])
        if self.adjustment == "functional":
            centre += fit.draws("alpha") @ box_cox_data.basis(state, heights).T
        log_height = np.log(heights) - np.log(sensors) @ share
        growth = np.exp(-0.5 * fit.draws("theta")[:, None] * log_height)
        return centre, fit.draws("sigma")[:, None] * growth, lam

    def _predictive(
        self, fit: Fit, rows: pd.DataFrame, sites: pd.DataFrame | None, seed: int
    ) -> Predictive:
        heights, level = np.unique(heights_of(rows, "rows"), return_inverse=True)
        (centre, deviation, lam), unit = self._transformed(fit, heights), fit.state["unit"]
        mean = unit * back_transformed_mean(centre, deviation, lam)

        def distribution(block: slice) -> Speed:
            own = level[block]
            return Speed(mean[:, own], Normal(centre[:, own], deviation[:, own]), lam, unit)

        return distribution

    def _mean_speed(self, fit: Fit, heights: Floats, rng: np.random.Generator) -> Floats:
        """The posterior takes records as independent and sensors as true. This adds those errors.

        Each sensor's error reaches a height as it would through a power law fitted to the means.
        """
        sensors = np.array(fit.state["heights"])
        spread = np.hypot(self.sensor_error, fit.state["mean_errors"])
        errors = spread * rng.standard_normal((fit.size, len(sensors)))
        known, wanted = (np.vander(np.log(z / sensors[0]), 2) for z in (sensors, heights))
        stray = (
            base.DISCREPANCY * rng.standard_normal((fit.size, 1)) * base.beyond(sensors, heights)
        )
        mean = fit.state["unit"] * back_transformed_mean(*self._transformed(fit, heights))
        return mean * np.exp(errors @ (wanted @ np.linalg.pinv(known)).T + stray)
