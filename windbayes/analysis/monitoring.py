"""New records against a fit: energy lost or gained, and the change between two periods."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from windbayes.analysis.drift import USUAL_DRIFT, Drift, drift_factors
from windbayes.analysis.fitted_curve import FittedCurve
from windbayes.arrays import Bools, Floats, Ints
from windbayes.engine.arviz_compat import InferenceData
from windbayes.engine.sampler import checked_seed
from windbayes.errors import DataError, warn
from windbayes.options import check_choice
from windbayes.results.summaries import interval
from windbayes.tables.columns import listing, numbers, require_table
from windbayes.tables.times import time_blocks, usual_step, utc_times
from windbayes.tables.turbines import Turbines

Controls = bool | Iterable[object]
Span = tuple[object, object]
PERIODS = {"quarter": "Q", "month": "M", "week": "W", "year": "Y"}
_DRAWS, _CURVE_DRAWS = 4000, 200
# Weather lasts a few days. A short period has shorter blocks, but a turbine needs a few of them.
_BLOCK_DAYS, _WANTED_BLOCKS, _FEWEST_BLOCKS = 7, 5, 4


def monitor(
    idata: InferenceData,
    scada: pd.DataFrame,
    sites: pd.DataFrame | None = None,
    *,
    period: str = "quarter",
    controls: Controls = True,
    drift: Drift = USUAL_DRIFT,
    rated_kw: float | None = None,
    level: float = 0.9,
    seed: int = 0,
) -> pd.DataFrame:
    """What each turbine gained or lost against the fit, by `turbine` and `period`.

    The columns are `records`, `expected_mwh`, `actual_mwh`; `gain_percent` and `gain_mwh`, which
    are negative for a loss, each with `_lower` and `_upper`; `p_underperforming`; `alarm`, where
    the whole interval is below zero; and `controls`, their number. At the default `level`, a sound
    turbine should raise an alarm in about one period in twenty.

    Parameters
    ----------
    scada
        Records with `time`. All count, so filter them unless stops are to count as losses.
    period
        "quarter", "month", "week" or "year", in UTC.
    controls
        The gain is relative to the median of these other turbines, which removes what the farm
        shares. True is all of them. False is none, and the only way to see a farm-wide loss.
    drift
        Deviations of a sound turbine's energy in a period: the whole farm's, and its own.
    """
    check_choice("period", period, list(PERIODS))
    records = _Records.of(idata, scada, sites, rated_kw, seed)
    used, rng = records.controls(controls), np.random.default_rng([records.seed, 7])
    codes, periods = pd.factorize(
        records.time.tz_convert(None).to_period(PERIODS[period]), sort=True
    )
    tables = {}
    for code, name in enumerate(periods):
        sums, ratio = records.ratios(codes == code, rng)
        ratio, count = _against(ratio / drift_factors(drift, ratio.shape, rng), used)
        table = records.table(sums, ratio, count, level)[sums["records"].to_numpy() > 0]
        tables[name] = table.assign(alarm=table["gain_percent_upper"] < 0)
    result = pd.concat(tables, names=["period"]).swaplevel()
    result = result.loc[records.turbines.coordinate]
    _warn_of_gaps(result, controls)
    return result


def performance_change(
    idata: InferenceData,
    scada: pd.DataFrame,
    sites: pd.DataFrame | None = None,
    *,
    before: Span,
    after: Span,
    controls: Controls = True,
    drift: Drift = USUAL_DRIFT,
    rated_kw: float | None = None,
    level: float = 0.9,
    seed: int = 0,
) -> pd.DataFrame:
    """Each turbine's gain from one period to another, as after an upgrade.

    `before` and `after` are each a start and an end, which is left out; stamps with no zone are in
    UTC. If several turbines were changed, list the others as `controls`. The arguments and columns
    are otherwise those of `wb.monitor`, with the energy of the later period, and no `alarm`.
    """
    records = _Records.of(idata, scada, sites, rated_kw, seed)
    used, rng = records.controls(controls), np.random.default_rng([records.seed, 7])
    earlier, later = records.within("before", before), records.within("after", after)
    if (earlier & later).any():
        raise DataError("before and after overlap. Give two periods that share no record.")
    (_, first), (sums, second) = (records.ratios(rows, rng) for rows in (earlier, later))
    wander = drift_factors(drift, first.shape, rng) / drift_factors(drift, first.shape, rng)
    result = records.table(sums, *_against(second / first * wander, used), level)
    _warn_of_gaps(result, controls)
    return result


@dataclass(frozen=True)
class _Records:
    curve: FittedCurve
    rows: pd.DataFrame
    sites: pd.DataFrame | None
    turbines: Turbines
    time: pd.DatetimeIndex
    mwh_per_kw: float
    seed: int

    @classmethod
    def of(
        cls,
        idata: InferenceData,
        scada: pd.DataFrame,
        sites: pd.DataFrame | None,
        rated_kw: float | None,
        seed: int,
    ) -> "_Records":
        curve = FittedCurve.of(idata, rated_kw).between(0, 99).thinned(_CURVE_DRAWS)
        columns = [*curve.inputs, "power"]
        require_table(scada, "scada", ["turbine", "time", *columns])
        turbines, time = Turbines.of(scada, "scada"), utc_times(scada, "scada")
        if pd.MultiIndex.from_arrays([turbines.codes, time]).has_duplicates:
            raise DataError(
                "scada has duplicate stamps of a turbine. Use wb.prep.filter_scada first."
            )
        rows = pd.DataFrame({column: numbers(scada, "scada", column) for column in columns})
        rows["turbine"] = pd.Categorical.from_codes(turbines.codes, turbines.labels)
        stamps = time.as_unit("us").asi8
        hours = min(usual_step(np.sort(stamps[own])) for own in turbines.rows()) / 3600e6
        return cls(curve, rows, sites, turbines, time, hours / 1000, checked_seed(seed))

    def controls(self, controls: Controls) -> Bools:
        if isinstance(controls, bool):
            return np.full(len(self.turbines.labels), controls)
        several = isinstance(controls, Iterable) and not isinstance(controls, str)
        listed = list(controls) if several else [controls]
        used = self.turbines.positions_in(listed) >= 0
        if used.sum() < len(listed) or not listed:
            raise DataError(
                f"controls must be True, False or some of scada's turbines, "
                f"{listing(self.turbines.labels)}, each once, not {listing(listed)}."
            )
        return used

    def within(self, name: str, span: Span) -> Bools:
        try:
            start, end = (pd.to_datetime(edge, utc=True) for edge in span)
            inside = np.asarray((self.time >= start) & (self.time < end))
        except (TypeError, ValueError) as error:
            raise DataError(
                f"{name} must be a start and an end, as in ('2024-01-01', '2024-07-01'), "
                f"not {span!r}."
            ) from error
        if not inside.any():
            raise DataError(f"scada has no records in {name}, from {start} to {end}.")
        return inside

    def ratios(self, chosen: Bools, rng: np.random.Generator) -> tuple[pd.DataFrame, Floats]:
        """Each turbine's sums, and ``(draw, turbine)`` ratios of actual to expected energy.

        Blocks of days are reweighted, alike for all turbines, so lasting and shared residuals
        widen the interval. A turbine with too few blocks has NaN.
        """
        rows, codes, count = (
            self.rows[chosen],
            self.turbines.codes[chosen],
            len(self.turbines.labels),
        )
        block = time_blocks(self.time[chosen].as_unit("us").asi8, _BLOCK_DAYS, _WANTED_BLOCKS)
        blocks = int(block.max()) + 1
        cell: Ints = codes * blocks + block
        summing = csr_array(
            (np.full(len(rows), self.mwh_per_kw), (np.arange(len(rows)), cell)),
            (len(rows), count * blocks),
        )
        curves = self.curve.weighted_power(rows, summing, self.sites, self.seed)
        curves = curves.reshape(-1, count, blocks)
        expected = curves.mean(axis=0)
        actual = (self.curve.to_kw * rows["power"].to_numpy() @ summing).reshape(count, blocks)
        sums = {"records": np.bincount(codes, minlength=count)}
        sums |= {"expected_mwh": expected.sum(axis=1), "actual_mwh": actual.sum(axis=1)}

        held = np.sum(expected > 0, axis=1)
        scored = (held >= _FEWEST_BLOCKS) & (sums["expected_mwh"] > 0)
        total, held = sums["expected_mwh"][scored], held[scored]
        centre, weights = sums["actual_mwh"][scored] / total, rng.exponential(size=(_DRAWS, blocks))
        scatter = weights @ actual[scored].T / (weights @ expected[scored].T) - centre
        # Reweighting few blocks understates their scatter.
        resampled = centre + scatter * np.sqrt((held + 1) / (held - 3))
        ratio = np.full((_DRAWS, count), np.nan)
        ratio[:, scored] = resampled * np.resize(
            total / curves[:, scored].sum(axis=2), resampled.shape
        )
        return pd.DataFrame(sums), ratio

    def table(
        self, sums: pd.DataFrame, ratio: Floats, controls: Ints, level: float
    ) -> pd.DataFrame:
        actual = sums["actual_mwh"].to_numpy()
        columns: dict[str, Floats] = {}
        # A turbine that made nothing has lost all that was expected of it.
        lost = np.where(ratio > 0.01, actual / np.maximum(ratio, 0.01), sums["expected_mwh"])
        for name, draws in (("gain_percent", 100 * (ratio - 1)), ("gain_mwh", lost * (ratio - 1))):
            bounds = interval(draws, level)
            columns |= {name: bounds.pop("mean")} | {f"{name}_{k}": v for k, v in bounds.items()}
        columns["p_underperforming"] = np.where(
            np.isnan(ratio[0]), np.nan, (ratio < 1).mean(axis=0)
        )
        table = sums.assign(**columns, controls=controls)
        return table.set_axis(pd.Index(self.turbines.coordinate, name="turbine"))


def _against(ratio: Floats, controls: Bools) -> tuple[Floats, Ints]:
    """Each turbine's ratio over the median of the other controls', and the number of those."""
    # One that has all but stopped says nothing of the wind.
    usable = controls & (ratio.mean(axis=0) > 0.5)
    result, count = ratio.copy(), usable.sum() - usable
    for turbine in np.flatnonzero(count):
        others = usable & (np.arange(len(usable)) != turbine)
        result[:, turbine] /= np.median(ratio[:, others], axis=1)
    return result, count


def _warn_of_gaps(result: pd.DataFrame, controls: Controls) -> None:
    if (blank := result["gain_percent"].isna()).any():
        warn(
            f"{listing(result.index[blank])} has too few days of wind to score, and is left blank."
        )
    if controls is not False and (alone := (result["controls"] == 0) & ~blank).any():
        warn(
            f"{listing(result.index[alone])} has no other turbine as a control, so its interval "
            "also holds the farm's drift. Pass controls=False if that is meant."
        )
