"""Any fitted power curve behind one interface, for energy and for exports."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from windbayes.arrays import Floats
from windbayes.engine.arviz_compat import InferenceData
from windbayes.errors import ConvergenceWarning, DataError, warn
from windbayes.models.fit import Fit
from windbayes.models.logistic.datasheet import DatasheetCurve
from windbayes.options import check_keys, positive_number
from windbayes.results.registry import as_fit
from windbayes.tables.columns import listing, numbers, require_table
from windbayes.tables.curve import checked_curve, curve_limits
from windbayes.tables.sites import by_turbine
from windbayes.tables.turbines import label

Source: TypeAlias = InferenceData | DatasheetCurve | pd.DataFrame
Transfer: TypeAlias = pd.DataFrame | Callable[[Floats], Floats]
USUAL_CUT_IN, USUAL_CUT_OUT = 3.0, 25.0
# Outside these, a rated power is more likely in MW, in W or a share.
_USUAL_KW = (20, 30_000)
_SAME_RATING = 0.1
_TRANSFER_SPEEDS = np.arange(0, 60.1, 0.25)


def power_fit(idata: InferenceData) -> Fit:
    """The fit, once it is known to be of power. One that has not converged says so again."""
    fit = as_fit(idata)
    if fit.model.target != "power":
        raise DataError(
            f"This needs a power curve, but {type(fit.model).__name__} models the wind."
        )
    if not fit.posterior.attrs.get("converged", 1):
        warn("This rests on a fit that has not converged. See wb.diagnose.", ConvergenceWarning)
    return fit


@dataclass(frozen=True)
class FittedCurve:
    """A `fit`, or else a `fixed` function of speed. `to_kw` multiplies the power of either."""

    fit: Fit | None
    fixed: Callable[[Floats], Floats] | None
    limits: tuple[float, float]
    to_kw: float
    speed_kind: str
    rated: float

    @classmethod
    def of(cls, source: Source, rated_kw: float | None) -> "FittedCurve":
        fit, limits = None, (USUAL_CUT_IN, USUAL_CUT_OUT)
        fixed: Callable[..., Any] | None = None
        # A datasheet is of the free stream, as a mast is.
        kind = "mast"
        if isinstance(source, DatasheetCurve):
            fixed, rated, limits = source, source.rated_power, (source.cut_in, source.cut_out)
        elif isinstance(source, pd.DataFrame):
            speed, power = checked_curve(source)
            fixed, rated = partial(np.interp, xp=speed, fp=power), power.max()
            limits, kind = curve_limits(source, speed, power), source.attrs.get("speed_kind", kind)
        else:
            fit = power_fit(source)
            rated, kind = vars(fit.model).get("rated_power", 0), fit.speed_kind
            if own := fit.state.get("limits"):
                limits = own["cut_in"], own["cut_out"]
        if rated_kw is None:
            if rated == 100 or (rated and not _USUAL_KW[0] <= rated <= _USUAL_KW[1]):
                warn(f"Rated power is {rated:g}, and is taken as kW. If it is not, give rated_kw=.")
            return cls(fit, fixed, limits, 1.0, kind, rated)
        if not rated:
            raise DataError("This model has no rated power for rated_kw to scale. Fit it in kW.")
        return cls(fit, fixed, limits, positive_number("rated_kw", rated_kw) / rated, kind, rated)

    @property
    def inputs(self) -> list[str]:
        """The columns that it predicts from. The speed is first."""
        columns = self.fit.inputs if self.fit else ["wind_speed"]
        if not (speeds := [c for c in ("inflow_speed", "wind_speed") if c in columns]):
            raise DataError(f"This fit predicts from {listing(columns)}, and from no wind speed.")
        return list(dict.fromkeys([speeds[0], *columns]))

    @property
    def turbines(self) -> list[object]:
        known = self.fit is not None and "turbine" in self.fit.posterior.coords
        return self.fit.posterior["turbine"].values.tolist() if self.fit and known else [1]

    def between(self, cut_in: float | None, cut_out: float | None) -> "FittedCurve":
        low = self.limits[0] if cut_in is None else cut_in
        high = positive_number("cut_out", self.limits[1] if cut_out is None else cut_out, 100)
        if not (isinstance(low, Real) and 0 <= low < high):
            raise DataError(f"cut_in must be from 0 to cut_out, {high:g} m/s, not {low!r}.")
        return replace(self, limits=(float(low), high))

    def warn_of_other_types(self, labels: list[str], sites: pd.DataFrame | None) -> None:
        if sites is None or not self.rated or "rated_power" not in (table := by_turbine(sites)):
            return
        stated = pd.to_numeric(table["rated_power"], errors="coerce").reindex(labels)
        kw = self.rated * self.to_kw
        other = np.all([abs(stated / own - 1) > _SAME_RATING for own in (self.rated, kw)], axis=0)
        if other.any():
            warn(
                f"sites gives turbine {listing(stated.index[other])} another rated power than the "
                f"curve's {kw:g} kW. A curve holds for one type of turbine, and is not scaled."
            )

    def thinned(self, draws: int) -> "FittedCurve":
        """With about `draws` in all."""
        fit = self.fit and self.fit.thinned(max(draws // self.fit.shape[0], 1))
        return replace(self, fit=fit)

    def completed(self, rows: pd.DataFrame, conditions: Mapping[str, float] | None) -> pd.DataFrame:
        """The rows with each other input: from `conditions`, or else at its training mean."""
        conditions = {} if conditions is None else conditions
        if conditions and not self.inputs[1:]:
            warn(f"This curve depends on speed alone, so {listing(conditions)} is not used.")
            return rows
        check_keys("conditions", conditions, self.inputs[1:])
        rows = rows.assign(**conditions)
        for column in self.inputs[1:]:
            if column not in rows:
                if (usual := self._usual(column)) is None:
                    raise DataError(
                        f"This fit needs {column!r}. Add it, or give it in conditions=."
                    )
                warn(
                    f"{column!r} is not given, so it is taken as the fit's mean, {usual:.4g}. "
                    f"State it, as in conditions={{{column!r}: {usual:.4g}}}."
                )
                rows[column] = usual
        return rows

    def _usual(self, column: str) -> float | None:
        if self.fit is None or column.endswith("direction"):
            return None
        if self.fit.has_records and column in self.fit.records:
            return float(self.fit.records[column].mean())
        return (self.fit.state.get(column) or {}).get("mean")

    def weighted_power(
        self, rows: pd.DataFrame, weights: Floats, sites: pd.DataFrame | None, seed: int
    ) -> Floats:
        """``(draw, column)`` sums of kW, under dense or sparse ``(row, column)`` weights."""
        speed = rows[self.inputs[0]].to_numpy()
        running = np.flatnonzero((speed >= self.limits[0]) & (speed <= self.limits[1]))
        rows, weights = rows.iloc[running], weights[running]
        if self.fixed is not None:
            return self.to_kw * (self.fixed(speed[running]) @ weights)[None]
        assert self.fit is not None
        total = np.zeros((self.fit.size, weights.shape[1]))
        if len(self.fit.model._in_scope(rows)) < len(rows):
            raise DataError(
                "This wake fit describes one sector, and the wind also blows from others. Use "
                "another curve, and pass the result of wb.wake_losses as wakes=."
            )
        if len(rows):
            for block, distribution in self.fit.predictive(rows, sites, seed, 2**18):
                total += distribution.mean @ weights[block]
        return self.to_kw * total


def speed_converter(
    given: str, wanted: str, transfer: Transfer | None
) -> Callable[[Floats], Floats]:
    """From speeds of one kind to those of another. A mismatch with no `transfer` warns."""
    if transfer is None:
        if given != wanted:
            # Another speed_kind would also change whether the speeds are taken to hold wakes.
            remedy = (
                "Give a nacelle transfer function as transfer=; if they agree, `lambda v: v`"
                if "nacelle" in (given, wanted)
                else f"If they agree, state speed_kind={wanted!r}"
            )
            warn(
                f"The curve is of {wanted} speeds, but these are {given} speeds. Each 1% between "
                f"them is about 2% of energy. {remedy}."
            )
        return np.asarray
    if (given == "nacelle") == (wanted == "nacelle"):
        raise DataError(
            f"transfer links nacelle and free-stream speeds, but the curve is of {wanted} "
            f"speeds and these are {given} speeds. Leave it out, or correct speed_kind."
        )
    if callable(transfer):
        nacelle, free = _TRANSFER_SPEEDS, np.asarray(transfer(_TRANSFER_SPEEDS.copy()), dtype=float)
    else:
        table = require_table(transfer, "transfer", ["nacelle_speed", "wind_speed"])
        table = table.sort_values("nacelle_speed")
        nacelle, free = (numbers(table, "transfer", c) for c in ("nacelle_speed", "wind_speed"))
    if free.shape != nacelle.shape or len(free) < 2 or not np.all(np.diff([nacelle, free]) > 0):
        raise DataError(
            "transfer must give a higher free-stream speed for each higher nacelle speed."
        )
    known, result = (nacelle, free) if given == "nacelle" else (free, nacelle)
    # Beyond a table's ends, the difference between the two speeds is held.
    return lambda speed: np.maximum(speed + np.interp(speed, known, result - known), 0)


def one_turbine(curve: FittedCurve, turbine: object) -> str:
    if turbine is None and len(curve.turbines) > 1:
        raise DataError(
            f"The fit has the turbines {listing(curve.turbines)}. Name one, or a new one."
        )
    return label(curve.turbines[0] if turbine is None else turbine)
