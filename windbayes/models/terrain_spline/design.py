"""From a table's rows to the terms that turn a measured speed into an effective one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline

from windbayes.arrays import Floats, evenly_spaced
from windbayes.errors import DataError, warn
from windbayes.models.splines import Spline, warn_beyond
from windbayes.models.terrain.inputs import is_constant, scaler_of
from windbayes.prep.air import ZERO_CELSIUS
from windbayes.tables.columns import numbers, require_table

DEGREE = 3
# In m/s: the curve's knots where it bends, those on its plateau, and those of the noise.
_KNOT_STEP, _PLATEAU_STEP, _NOISE_STEP = 0.8, 3.0, 1.25
_FEWEST_PER_KNOT = 20
_AIR_SPLINE = Spline(degree=2, knots=3)
_ROWS_FOR_CENTRING = 20_000
# Prior deviations: of the density's exponent, and of a spline coefficient in log speed.
_EXPONENT_SCALE, _AIR_SCALE, _TERM_SCALE = 0.3, 0.02, 0.05


def b_splines(knots: list[float], degree: int) -> BSpline:
    """Called on values from the first knot to the last, it gives a column for each function."""
    padded = np.pad(knots, degree, mode="edge")
    return BSpline(padded, np.eye(len(padded) - degree - 1), degree)


@dataclass(frozen=True)
class Design:
    """Plain data, which a fit keeps. The curve rises over its first `rising` coefficients.

    Effects tilt about the speed `pivot`, and departures about where that tilt is `neutral`.
    """

    knots: list[float]
    rising: int
    noise_knots: list[float]
    pivot: float
    air: str | None
    air_range: dict[str, float] | None
    terms: dict[str, dict[str, Any]]
    neutral: float = 0.0

    @classmethod
    def of(
        cls, table: pd.DataFrame, load: Floats, air: str | None, terms: Mapping[str, Spline]
    ) -> "Design":
        """`table` holds checked numbers, and `load` is power over rated."""
        speed = table["wind_speed"].to_numpy()
        if np.ptp(speed) < 2 * _KNOT_STEP:
            raise DataError(
                f"scada's wind speeds span only {np.ptp(speed):.2g} m/s, which cannot show a curve."
            )
        if air and is_constant(values := table[air].to_numpy()):
            warn(f"scada column {air!r} is always {values[0]:g}, so it is left out.")
            air = None
        bins = pd.Series(load).groupby(np.round(2 * speed) / 2).median()
        rated, pivot = (float((bins >= share * bins.max()).idxmax()) for share in (0.98, 0.35))
        bend = np.arange(_KNOT_STEP, rated + 2.5, _KNOT_STEP)
        knots = _supported(np.append(bend, np.arange(bend[-1], 100, _PLATEAU_STEP)[1:]), speed)
        noise = np.arange(_NOISE_STEP, rated + 4, _NOISE_STEP)
        # Each coefficient stands for the curve near the mean of its inner knots.
        places = np.convolve(np.pad(knots, DEGREE - 1, mode="edge"), np.ones(DEGREE), "valid")
        rising = max(int(np.sum(places / DEGREE <= rated + _KNOT_STEP)), DEGREE)
        splines = ({air: _AIR_SPLINE} if air else {}) | dict(terms)
        placed = {
            name: _placed(term, table[name].to_numpy(), name) for name, term in splines.items()
        }
        air_range = scaler_of(table[air].to_numpy()) if air else None
        return cls(knots, rising, _supported(noise, speed), max(pivot, 1.0), air, air_range, placed)

    @property
    def columns(self) -> list[str]:
        return ["wind_speed", *self.terms]

    @property
    def departures(self) -> list[str]:
        """The ways in which a turbine differs from the farm."""
        return ["speed", "tilt", *["air"] * bool(self.air), "noise"]

    @property
    def effects(self) -> list[str]:
        """The names of the shared coefficients of log speed."""
        names = ["exponent"] * bool(self.air)
        for column, term in self.terms.items():
            names += [f"{column}_{number}" for number in range(len(term["centre"]))]
        return names + [f"{name}_tilt" for name in names]

    @property
    def effect_prior(self) -> tuple[Floats, Floats]:
        """Means and deviations. IEC 61400-12-1 takes the density's exponent as a third."""
        scales = [_EXPONENT_SCALE] * bool(self.air)
        for column, term in self.terms.items():
            scales += [_AIR_SCALE if column == self.air else _TERM_SCALE] * len(term["centre"])
        means = np.zeros(2 * len(scales))
        means[: bool(self.air)] = 1 / 3
        return means, np.tile(scales, 2)

    def checked(self, rows: pd.DataFrame) -> dict[str, Floats]:
        """The inputs of rows to predict."""
        require_table(rows, "rows", ["turbine", *self.columns])
        values = {column: numbers(rows, "rows", column) for column in self.columns}
        for column, term in self.terms.items():
            if column != self.air and not _is_direction(column):
                warn_beyond(values[column], term["knots"], column, np.ptp(term["knots"]) / 2)
        return values

    def matrices(self, values: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """What the shared effects multiply, and what a turbine's departures of speed do."""
        speed = values["wind_speed"][:, None]
        # Close to log(speed / pivot), but bounded.
        tilt = 2 * (speed - self.pivot) / (speed + self.pivot)
        density = np.empty((len(speed), 0))
        if self.air_range:
            own, usual = values[str(self.air)][:, None], self.air_range["mean"]
            warm = self.air == "temperature"
            density = np.log((usual + ZERO_CELSIUS) / (own + ZERO_CELSIUS) if warm else own / usual)
        parts = [
            _basis(values[name], term, name) - term["centre"] for name, term in self.terms.items()
        ]
        level = np.hstack([density, *parts])
        return np.hstack([level, level * tilt]), np.hstack(
            [np.ones_like(tilt), tilt - self.neutral, density]
        )


def _supported(candidates: Floats, speed: Floats) -> list[float]:
    """Both ends, and the candidates that have records enough on either side."""
    ordered = np.sort(speed)
    knots, passed = [float(ordered[0])], 0
    for knot, below in zip(candidates, np.searchsorted(ordered, candidates), strict=True):
        roomy = min(knot - knots[-1], ordered[-1] - knot) > _KNOT_STEP / 2
        if roomy and min(below - passed, len(ordered) - below) >= _FEWEST_PER_KNOT:
            knots.append(float(knot))
            passed = below
    return [*knots, float(ordered[-1])]


def _is_direction(column: str) -> bool:
    return column.endswith("direction")


def _placed(spline: Spline, values: Floats, column: str) -> dict[str, Any]:
    if not _is_direction(column):
        knots = spline._placed(values, column)
    elif isinstance(spline.knots, int):
        knots = np.linspace(0, 360, spline.knots + 2).tolist()
    else:
        knots = sorted({0.0, 360.0, *(knot % 360 for knot in spline.knots)})
    term = {"knots": knots, "degree": spline.degree}
    some = values[evenly_spaced(len(values), _ROWS_FOR_CENTRING)]
    return term | {"centre": _basis(some, term, column).mean(axis=0).tolist()}


def _basis(values: Floats, term: Mapping[str, Any], column: str) -> Floats:
    knots, degree = term["knots"], term["degree"]
    if not _is_direction(column):
        return b_splines(knots, degree)(values.clip(knots[0], knots[-1]))
    # The knots go round the circle, and functions that are a whole turn apart are one.
    count = len(knots) - 1
    turn, place = np.divmod(np.arange(-degree, count + degree + 1), count)
    wrapped = np.eye(count)[np.arange(count + degree) % count]
    return BSpline(np.array(knots)[place] + 360 * turn, wrapped, degree)(values % 360)
