"""The logistic forms as a Bayesian model, for a datasheet or for noisy records."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from windbayes.arrays import Floats
from windbayes.engine.sampler import Sampler
from windbayes.errors import DataError, warn
from windbayes.models.base import BayesianModel, Estimate
from windbayes.models.distributions import StudentT
from windbayes.models.fit import Fit, Predictive
from windbayes.models.logistic.forms import FORMS, checked_form
from windbayes.models.logistic.limits import Limits, checked_speeds
from windbayes.models.logistic.problem import (
    DATASHEET_SPREAD,
    LEAST_SPREAD,
    Problem,
    is_datasheet,
    record_limits,
    spread_knots,
)
from windbayes.models.splines import splines
from windbayes.options import positive_number
from windbayes.tables.columns import numbers, require_table
from windbayes.tables.scada import checked_power
from windbayes.tables.times import micros
from windbayes.tables.turbines import Turbines, with_turbine

# Shares of rated power between which the records' plateau is taken to be at rated.
_PLATEAU = (0.9, 1.01)
_FEW_CELLS = 100


@dataclass(frozen=True)
class LogisticCurve(BayesianModel):
    """A logistic power curve that cannot fall, with heavy-tailed noise that varies along it.

    It reads `wind_speed` and `power`, from a datasheet or from SCADA. All rows share one curve, so
    fit one turbine at a time to tell them apart.

    Parameters
    ----------
    form
        "6PLEZ", "6PLE", "6PL", "5PL", "4PL" or "3PL", as in `wb.logistic`.
    rated_power
        In the data's unit. The curve stays between zero and this.
    cut_in, rated_speed, cut_out
        In m/s. The curve is zero outside the first and the last, and level above the second.
        By default they are found from the median power at each speed.

    References
    ----------
    Aldaoudeyeh et al., "A novel monotonic wind turbine power-speed characteristics model".
    """

    form: str = "6PLEZ"
    _: KW_ONLY
    rated_power: float
    cut_in: float | None = None
    rated_speed: float | None = None
    cut_out: float | None = None

    def __post_init__(self) -> None:
        checked_form(self.form)
        self._set(rated_power=positive_number("rated_power", self.rated_power), **self._given())

    @property
    def _program(self) -> str:
        return "logistic_curve"

    def _speed_kind(self, state: Mapping[str, Any]) -> str:
        return "mast" if state["least_spread"] == DATASHEET_SPREAD else "nacelle"

    def _given(self) -> dict[str, float]:
        return checked_speeds(self.cut_in, self.rated_speed, self.cut_out)

    def _tuning(self) -> tuple[int, list[float]]:
        return 700, [0.99, 0.999]

    def _problem(self, data: pd.DataFrame) -> tuple[Problem, pd.DataFrame, dict[str, Any]]:
        """With the records, and the fit's state."""
        require_table(data, "data", ["wind_speed", "power"])
        speed, turbines = (
            numbers(data, "data", "wind_speed"),
            Turbines.of(with_turbine(data), "data"),
        )
        power = checked_power(data, speed, self.rated_power, "wind_speed")
        load, form = power / self.rated_power, FORMS[self.form]
        datasheet = "time" not in data and is_datasheet(speed, load)
        limits, falls = record_limits(speed, load, self._given(), datasheet)
        if falling := int(np.sum((speed >= falls) & (speed <= limits.cut_out))):
            warn(
                f"From {falls:.1f} m/s the power falls, as under stall or storm control. That is "
                f"outside the form: those {falling:,} rows do not shape the curve, which stays "
                "level until cut_out and so overstates power there."
            )
        if (rising := np.sum(limits.held(speed) == speed)) < form.size:
            raise DataError(
                f"data has too few points for {self.form}: {rising} from cut-in to rated speed, "
                f"and it needs {form.size}. Add rows, or use a form with fewer parameters."
            )
        above = power[(speed >= limits.rated_speed) & (speed <= limits.cut_out) & (speed < falls)]
        plateau = float(np.median(above)) / self.rated_power if len(above) else 1.0
        if not _PLATEAU[0] <= plateau <= _PLATEAU[1]:
            warn(
                f"From {limits.rated_speed:.1f} m/s the power is usually {plateau:.0%} of "
                "rated_power. The curve is level from there, and never above rated_power. Check "
                "that value, and that the rows reach rated speed in normal operation."
            )
        ids = pd.Categorical.from_codes(turbines.codes, turbines.coordinate)
        records = pd.DataFrame({"turbine": ids, "wind_speed": speed, "power": power})
        if "time" in data and data["time"].dtype.kind == "M":
            records["time"] = micros(data, "data").astype("datetime64[us]")
        least = DATASHEET_SPREAD if datasheet else LEAST_SPREAD
        state = {
            "limits": vars(limits),
            "least_spread": least,
            "falls_from": falls if falling else None,
        }
        return Problem(form, limits, least), records, state

    def _train(self, data: pd.DataFrame, sites: pd.DataFrame | None, sampler: Sampler) -> Estimate:
        problem, records, state = self._problem(data)
        speed, power = records["wind_speed"].to_numpy(), records["power"].to_numpy()
        used = (speed < (state["falls_from"] or np.inf)) | (speed > problem.limits.cut_out)
        stan, log_spread = problem.stan(speed[used], power[used] / self.rated_power)

        def start(rng: np.random.Generator) -> dict[str, Any]:
            spreads = rng.normal(log_spread, 0.05)
            return {"raw": rng.normal(0, 0.2, 6), "log_spread": spreads, "nu": rng.uniform(4, 8)}

        # A datasheet says little of the spread, which then mixes slowly, but its draws are cheap.
        thin, names = 3 if stan["C"] <= _FEW_CELLS else 1, ["free", "log_spread", "nu"]
        run = sampler.run(self._program, stan, start, names, metric="dense", thin=thin)
        return Estimate(self._named(run.draws, problem, records), records, state, run)

    def _prior(
        self, data: pd.DataFrame, sites: pd.DataFrame | None, draws: int, rng: np.random.Generator
    ) -> Estimate:
        problem, records, state = self._problem(data)
        walk = rng.normal(0, 0.7, (1, draws, len(spread_knots(problem.limits)))).cumsum(axis=2)
        tails = stats.gamma(2, scale=10)
        values = {
            "free": rng.normal(*problem.prior, (1, draws, 6)),
            "log_spread": walk - walk.mean(2, keepdims=True) + rng.normal(-5, 1.5, (1, draws, 1)),
            "nu": tails.isf(rng.uniform(0, tails.sf(2), (1, draws))),
        }
        return Estimate(self._named(values, problem, records), records, state)

    def _named(
        self, draws: dict[str, Floats], problem: Problem, records: pd.DataFrame
    ) -> xr.Dataset:
        shape, dims, rated = problem.shape(draws["free"]), ("chain", "draw"), self.rated_power
        params = problem.form.from_shape(shape._replace(a=rated * shape.a, d=rated * shape.d))
        params.pop("epsilon", None)
        variables: dict[str, Any] = {name: (dims, values) for name, values in params.items()}
        variables["spread"] = (
            (*dims, "knot"),
            rated * (problem.least_spread + np.exp(draws["log_spread"])),
        )
        variables["nu"] = (dims, draws["nu"])
        turbines = list(records["turbine"].cat.categories)
        return xr.Dataset(variables, {"knot": spread_knots(problem.limits), "turbine": turbines})

    def _predictive(
        self, fit: Fit, rows: pd.DataFrame, sites: pd.DataFrame | None, seed: int
    ) -> Predictive:
        speed = numbers(require_table(rows, "rows", ["wind_speed"]), "rows", "wind_speed")
        limits, form = Limits(**fit.state["limits"]), FORMS[self.form]
        names = [name for name in form.names if name != "epsilon"]
        shape = form.to_shape({name: fit.draws(name)[:, None] for name in names})
        least, nu = fit.state["least_spread"] * self.rated_power, fit.draws("nu")[:, None]
        log_spread = np.log(np.maximum(fit.draws("spread") - least, np.finfo(float).tiny))
        basis = splines(speed, fit.posterior["knot"].values.tolist(), 1)

        def distribution(block: slice) -> StudentT:
            rising = shape.power(limits.held(speed[block])).clip(0, self.rated_power)
            spread = least + np.exp(log_spread @ basis[block].T)
            return StudentT(limits.running(speed[block]) * rising, spread, nu)

        return distribution
