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

# Shares of rated power. The least spread keeps records of exactly zero from collapsing it.
LEAST_SPREAD, _PRODUCING, _PLATEAU = 1e-3, 2e-3, 0.997
# In m/s: the bins that find the limits and the pilot, and those of the likelihood.
_WIDE, _NARROW = 0.25, 0.125
# A cell's width in the arcsinh of the residual over its spread.
_CELL = 0.25
_MOST_EXACT_ROWS = 500
_SPREAD_PIECES = 7


def medians(speed: Floats, power: Floats) -> pd.DataFrame:
    """Each bin's median speed and power, and its count. Outliers do not move them."""
    bins = pd.DataFrame({"speed": speed, "power": power}).groupby(np.round(speed / _WIDE))
    return bins.median().assign(count=bins.size()).reset_index(drop=True)


def record_limits(table: pd.DataFrame, given: dict[str, float], is_log: bool) -> Limits:
    """From `medians`. In a log of records, stops and the end of the data are no sign of cut-out."""
    speed, power, count = (table[name].to_numpy() for name in ("speed", "power", "count"))
    last = np.flatnonzero(power > _PRODUCING)
    if not len(last):
        raise DataError("Column 'power' is usually zero at every speed, so there is no curve.")
    level = np.zeros(len(power))
    own = slice(last[-1] + 1)
    level[own] = isotonic_regression(power[own].clip(max=1), weights=count[own]).x
    if is_log and (last[-1] == len(power) - 1 or speed[last[-1] + 1] < LOWEST_CUT_OUT):
        given = {"cut_out": max(USUAL_CUT_OUT, speed[last[-1]] + _WIDE)} | given
    least = min(_PRODUCING, level.max() / 2) if is_log else 0.0
    return found_limits(speed, level, least, _PLATEAU * level.max(), given)


def spread_knots(limits: Limits) -> list[float]:
    low, high = limits.cut_in, limits.rated_speed
    return [0.75 * low, *np.linspace(low, high, _SPREAD_PIECES + 1).tolist(), high + 2]


@dataclass(frozen=True)
class Problem:
    """A form between limits, in the six free values of the Stan program."""

    form: Form
    limits: Limits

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
            spread = 1.3 * np.interp(range(len(knots)), sizes.index, typical) + 2 * LEAST_SPREAD
        mean, deviation = self.prior
        data = self._cells(speed, residual, np.interp(speed, knots, spread), guess) | {
            "S": len(knots),
            "least_spread": LEAST_SPREAD,
            "free_g": float("g" in self.form.names),
            "free_d": float("d" in self.form.names),
            "slopes_to_rates": self._to_rates,
            "prior_mean": mean,
            "prior_sd": deviation,
            "guess": guess,
            "guess_spread": guess_spread,
        }
        return data, np.log(spread - LEAST_SPREAD)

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
