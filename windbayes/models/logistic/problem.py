"""The data dict of `logistic_curve.stan`: limits, a pilot curve, and records gathered in cells."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression, least_squares
from scipy.special import expit

from windbayes.arrays import Floats
from windbayes.errors import DataError
from windbayes.models.logistic.forms import Form, Shape
from windbayes.models.logistic.limits import LOWEST_CUT_OUT, USUAL_CUT_OUT, Limits, found_limits
from windbayes.models.splines import splines
from windbayes.tables.curve import checked_curve

# Shares of rated power. The least spread keeps records of exactly zero from collapsing it. For a
# datasheet it is the form's usual misfit, or a curve through just some points would be a mode.
LEAST_SPREAD, DATASHEET_SPREAD = 1e-3, 4e-3
_PRODUCING, _PLATEAU = 2e-3, 0.997
# In m/s: the bins that find the limits and the pilot, and those of the likelihood.
_WIDE, _NARROW = 0.25, 0.125
# A cell's width in the arcsinh of the residual over its spread.
_CELL = 0.25
_MOST_EXACT_ROWS = 500
_SPREAD_PIECES = 7
_TELLING_COUNT = 10


def medians(speed: Floats, power: Floats) -> pd.DataFrame:
    """Each bin's median speed and power, and its count. Outliers do not move them."""
    bins = pd.DataFrame({"speed": speed, "power": power}).groupby(np.round(speed / _WIDE))
    return bins.median().assign(count=bins.size()).reset_index(drop=True)


def is_datasheet(speed: Floats, power: Floats) -> bool:
    """A short table that hardly falls on its way to its peak."""
    rising = power[np.argsort(speed, kind="stable")]
    falls = -np.diff(rising[: rising.argmax() + 1]).clip(max=0).sum()
    return len(speed) <= _MOST_EXACT_ROWS and bool(falls < 0.05)


def record_limits(
    speed: Floats, power: Floats, given: dict[str, float], datasheet: bool
) -> tuple[Limits, float]:
    """The limits, and the speed from which power falls, as under stall or storm control."""
    if datasheet:
        at, level = checked_curve(pd.DataFrame({"wind_speed": speed, "power": power}))
        limits = found_limits(at, level, 0, min(level.max(), 1), given)
        return limits, _falls_from(at[at <= limits.cut_out], level[at <= limits.cut_out], 0.02)
    table = medians(speed, power)
    at, level, count = (table[name].to_numpy() for name in ("speed", "power", "count"))
    if not (level > _PRODUCING).any():
        raise DataError("Column 'power' is usually zero at every speed, so there is no curve.")
    # A stop or two, or the end of the records, is no sign of cut-out.
    last = at[level > _PRODUCING][-1]
    idle = speed[speed > max(last + _WIDE / 2, LOWEST_CUT_OUT)]
    cut_out = (
        idle.min() - _NARROW if len(idle) >= _TELLING_COUNT else max(USUAL_CUT_OUT, last + _WIDE)
    )
    solid = (count >= _TELLING_COUNT) & (at <= last)
    falls = _falls_from(at[solid], level[solid], 0.05) - _WIDE / 2 if solid.any() else np.inf
    own = at <= min(last, falls)
    rising = isotonic_regression(level[own].clip(max=1), weights=count[own]).x
    least, full = min(_PRODUCING, rising.max() / 2), _PLATEAU * rising.max()
    return found_limits(at[own], rising, least, full, {"cut_out": float(cut_out)} | given), falls


def _falls_from(speed: Floats, power: Floats, margin: float) -> float:
    """The speed after the last one whose power is within `margin` of the peak."""
    return float(np.append(speed, np.inf)[np.flatnonzero(power >= power.max() - margin)[-1] + 1])


def spread_knots(limits: Limits) -> list[float]:
    low, high = limits.cut_in, limits.rated_speed
    return [0.75 * low, *np.linspace(low, high, _SPREAD_PIECES + 1).tolist(), high + 2]


@dataclass(frozen=True)
class Problem:
    """A form between limits, in the six free values of the Stan program."""

    form: Form
    limits: Limits
    least_spread: float = LEAST_SPREAD

    @property
    def prior(self) -> tuple[Floats, Floats]:
        """Normal means and deviations. A slope of 3 is power that grows as the cube of speed."""
        low, high, skewed = self.limits.cut_in, self.limits.rated_speed, "g" in self.form.names
        c, slope = low + (0.75 if skewed else 0.5) * (high - low), np.log(2.5 if skewed else 5.5)
        mean = np.array([4, -4.5, -1.2, np.log(c), slope, 0])
        return mean, np.array([2, 1.5, 0.8, 0.25, 0.7, 1])

    @property
    def _to_rates(self) -> Floats:
        """A form with one slope takes the mean of the two."""
        matrix = self.form.slopes_to_rates(self.limits.cut_in, self.limits.rated_speed)
        return matrix if "zeta" in self.form.names else matrix[:, [0, 0]] / 2

    def shape(self, free: Floats) -> Shape:
        """From free values on the last axis. The program anchors the curve at its two ends."""
        ends, names = np.array([self.limits.cut_in, self.limits.rated_speed]), self.form.names
        g, c = np.exp(("g" in names) * free[..., 2]), np.exp(free[..., 3])
        slopes = 2 * np.exp(free[..., [4]]) * expit(free[..., [5]] * [1, -1])
        b, zeta = np.moveaxis(slopes @ self._to_rates.T, -1, 0) / g
        low, high = (Shape(1, b, c, 0, g, zeta).power(end) for end in ends)
        top = expit(free[..., 0])
        foot = top * (expit(free[..., 1]) if "d" in names else low / high)
        span = (top - foot) / (high - low)
        return Shape(foot + span * (1 - low), b, c, foot - span * low, g, zeta)

    def curve(self, free: Floats, speed: Floats) -> Floats:
        return self.limits.running(speed) * self.shape(free).power(self.limits.held(speed))

    def stan(self, speed: Floats, power: Floats) -> tuple[dict[str, Any], Floats]:
        """The data dict, and a first guess of the log spreads."""
        table, knots = medians(speed, power), spread_knots(self.limits)
        guess, spread = self.prior[0], np.full(len(knots), 0.01)
        for _ in range(3):
            guess, guess_spread = self._pilot(
                table, np.interp(table["speed"], knots, spread), guess
            )
            residual = power - self.curve(guess, speed)
            nearest = np.rint(np.interp(speed, knots, np.arange(len(knots))))
            sizes = pd.Series(np.abs(residual)).groupby(nearest).agg(["median", "size"])
            # Knots with few records lean on the overall size.
            typical = sizes["median"].where(sizes["size"] >= 10, np.abs(residual).mean())
            spread = (
                1.3 * np.interp(range(len(knots)), sizes.index, typical) + 2 * self.least_spread
            )
        mean, deviation = self.prior
        data = self._cells(speed, residual, np.interp(speed, knots, spread), guess) | {
            "S": len(knots),
            "least_spread": self.least_spread,
            "free_g": float("g" in self.form.names),
            "free_d": float("d" in self.form.names),
            "slopes_to_rates": self._to_rates,
            "prior_mean": mean,
            "prior_sd": deviation,
            "guess": guess,
            "guess_spread": guess_spread,
        }
        return data, np.log(spread - self.least_spread)

    def _pilot(self, table: pd.DataFrame, spread: Floats, start: Floats) -> tuple[Floats, Floats]:
        """The free values that fit the bins' medians, and their covariance's Cholesky factor."""
        speed, power, count = (table[name].to_numpy() for name in ("speed", "power", "count"))
        mean, deviation = self.prior

        def misfit(free: Floats) -> Floats:
            # Softened, so that a bin of outliers pulls no harder than one a few spreads off.
            errors = np.arcsinh((self.curve(free, speed) - power) / spread / 2) * 2 * np.sqrt(count)
            return np.concatenate([errors, (free - mean) / deviation])

        result = least_squares(misfit, start, bounds=(mean - 6 * deviation, mean + 6 * deviation))
        return result.x, np.linalg.cholesky(np.linalg.inv(result.jac.T @ result.jac))

    def _cells(
        self, speed: Floats, residual: Floats, spread: Floats, guess: Floats
    ) -> dict[str, Any]:
        """The model's curve differs smoothly from the pilot, so a narrow bin shares that shift."""
        limits, knots = self.limits, spread_knots(self.limits)
        if len(speed) <= _MOST_EXACT_ROWS:
            place = size = np.arange(len(speed))
        else:
            along = np.floor((speed.clip(knots[0], knots[-1]) - limits.cut_in) / _NARROW)
            place = np.unique(2 * along + limits.running(speed), return_inverse=True)[1]
            size = np.floor(np.arcsinh(residual / spread) / _CELL).astype(int)
        cells = pd.Series(residual).groupby([place, size])
        centres = pd.Series(speed).groupby(place).mean()
        bins = np.array([limits.cut_in, *centres, limits.rated_speed])
        return {
            "B": len(bins),
            "speed": limits.held(bins),
            "running": limits.running(bins),
            "pilot": self.curve(guess, bins),
            "spread_basis": splines(bins, knots, 1),
            "C": cells.ngroups,
            "bin": cells.size().index.get_level_values(0).to_numpy() + 2,
            "count": cells.size().to_numpy(),
            "residual": cells.mean().to_numpy(),
            "within": cells.var(ddof=0).to_numpy(),
        }
