"""Predicted power beside the records."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from windbayes import style
from windbayes.arrays import Floats, evenly_spaced
from windbayes.engine.arviz_compat import InferenceData
from windbayes.errors import DataError
from windbayes.models.fit import AIR_COLUMNS, Fit
from windbayes.results.prediction import predict
from windbayes.results.registry import as_fit
from windbayes.tables.columns import numbers, require_table
from windbayes.tables.turbines import Turbines, label

CURVE = ("wind_speed", "power")
MOST_POINTS = 5000
TOP_SPEED_WITHOUT_RECORDS = 20.0


def power_curve(
    idata: InferenceData,
    turbine: Any = None,
    *,
    rows: pd.DataFrame | None = None,
    sites: pd.DataFrame | None = None,
    temperature: float | None = None,
    level: float = 0.9,
    ax: Axes | None = None,
) -> Axes:
    """A turbine's curve with the bands of the curve and of a record, over its records.

    The turbine, by default the first, may be a new one. `rows` replaces the training rows.
    The curve is drawn at one `temperature`, by default the farm's mean, and at the median of
    any other input.
    """
    fit = as_fit(idata)
    if "basis" in fit.state:
        raise DataError("This fit's power also depends on direction. Use wb.plots.direction_curve.")
    if "direction" in vars(fit.model):
        raise DataError("This is a fit of a wake model. Use wb.plots.wake_power_curves.")
    turbine, own = turbine_and_records(fit, turbine, rows)
    grid = pd.DataFrame({"wind_speed": _speeds(own, 200)}).assign(**_usual_inputs(fit))
    title = turbine_title(fit, turbine)
    if scaler := fit.state.get("temperature"):
        grid["temperature"] = scaler["mean"] if temperature is None else temperature
        title += f" at {grid['temperature'].iloc[0]:.0f} °C"
    grid["turbine"] = label(turbine)
    curve, record = (predict(idata, grid, sites, level=level, kind=k) for k in ("curve", "record"))

    ax = style.axes(ax)
    if len(own):
        shown = own.iloc[evenly_spaced(len(own), MOST_POINTS)]
        dots: dict[str, Any] = {
            "s": 6,
            "alpha": 0.35,
            "linewidths": 0,
            "label": _count(len(shown), len(own)),
        }
        ax.scatter(shown["wind_speed"], shown["power"], color=style.DATA_COLOUR, **dots)
    bands = [(record, 0.15, "a record")] + [(curve, 0.4, "the curve")] * (fit.size > 1)
    for band, alpha, what in bands:
        look: dict[str, Any] = {
            "alpha": alpha,
            "linewidth": 0,
            "label": f"{100 * level:g}% interval of {what}",
        }
        ax.fill_between(
            grid["wind_speed"], band["lower"], band["upper"], color=style.MODEL_COLOUR, **look
        )
    ax.plot(grid["wind_speed"], curve["mean"], color=style.MODEL_COLOUR, label="Mean")
    ax.set(xlabel=style.SPEED_LABEL, ylabel=power_label(fit), title=title)
    ax.legend(loc="lower right", frameon=False, fontsize="small", markerscale=2)
    return ax


def power_surface(
    idata: InferenceData,
    turbine: Any = None,
    *,
    sites: pd.DataFrame | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Contours of a turbine's mean power over speed and temperature."""
    fit = as_fit(idata)
    if not (scaler := fit.state.get("temperature")):
        raise DataError("This fit does not use temperature, so it has no surface. Use power_curve.")
    turbine, own = turbine_and_records(fit, turbine, None)
    speed, warmth = np.meshgrid(_speeds(own, 80), np.linspace(scaler["min"], scaler["max"], 20))
    grid = {"turbine": label(turbine), "wind_speed": speed.ravel(), "temperature": warmth.ravel()}
    power = predict(idata, pd.DataFrame(_usual_inputs(fit) | grid), sites, kind="curve")[
        "mean"
    ].to_numpy()

    ax = style.axes(ax)
    levels = np.linspace(0, _rated_power(fit), 11)
    filled = ax.contourf(speed, warmth, power.reshape(speed.shape), levels=levels, cmap="viridis")
    ax.figure.colorbar(filled, ax=ax, label=power_label(fit))
    ax.set(
        xlabel=style.SPEED_LABEL, ylabel=style.TEMPERATURE_LABEL, title=turbine_title(fit, turbine)
    )
    return ax


def actual_vs_predicted(
    idata: InferenceData,
    rows: pd.DataFrame | None = None,
    sites: pd.DataFrame | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Measured against predicted power, for the training rows or for `rows`."""
    fit = as_fit(idata)
    table = fit.records if rows is None else require_table(rows, "rows", ["power"])
    shown = table.iloc[evenly_spaced(len(table), MOST_POINTS)]
    actual = numbers(shown, "rows", "power")
    predicted = predict(idata, shown, sites, kind="curve")["mean"].to_numpy()

    ax = style.axes(ax)
    ax.scatter(predicted, actual, s=6, alpha=0.3, linewidths=0, color=style.MODEL_COLOUR)
    ax.axline((0, 0), slope=1, color=style.DATA_COLOUR, linestyle="--", linewidth=1)
    rmse = np.sqrt(np.mean((actual - predicted) ** 2))
    unit = power_label(fit).lower()
    title = f"RMSE {rmse:.3g} over {_count(len(shown), len(table))}"
    ax.set(xlabel=f"Predicted {unit}", ylabel=f"Actual {unit}", title=title, aspect="equal")
    return ax


def turbine_and_records(
    fit: Fit, turbine: Any, rows: pd.DataFrame | None, columns: Sequence[str] = CURVE
) -> tuple[Any, pd.DataFrame]:
    if turbine is None:
        turbine = _ids(fit)[0]
    if rows is None and not fit.has_records:
        return turbine, pd.DataFrame({column: [] for column in columns})
    table = fit.records if rows is None else require_table(rows, "rows", ["turbine", *columns])
    turbines = Turbines.of(table, "rows")
    own = table[turbines.positions_in([turbine])[turbines.codes] == 0]
    return turbine, pd.DataFrame({column: numbers(own, "rows", column) for column in columns})


def _usual_inputs(fit: Fit) -> dict[str, Any]:
    others = [column for column in fit.inputs if column not in ("wind_speed", "temperature")]
    return {
        column: fit.state[column]["mean"] if column in AIR_COLUMNS else fit.records[column].median()
        for column in others
    }


def _ids(fit: Fit) -> list[str]:
    return [label(turbine) for turbine in fit.posterior["turbine"].values]


def turbine_title(fit: Fit, turbine: Any) -> str:
    return f"{'Turbine' if label(turbine) in _ids(fit) else 'New turbine'} {style.plain(turbine)}"


def _speeds(records: pd.DataFrame, count: int) -> Floats:
    top = records["wind_speed"].max() if len(records) else TOP_SPEED_WITHOUT_RECORDS
    return np.linspace(0, top, count)


def _count(shown: int, total: int) -> str:
    return f"{total:,} records" if shown == total else f"{shown:,} of {total:,} records"


def _rated_power(fit: Fit) -> float:
    return vars(fit.model)["rated_power"]


def power_label(fit: Fit) -> str:
    """The data's unit is unknown, so rated power stands in for it."""
    has_rated = "rated_power" in vars(fit.model)
    return f"Power (rated = {_rated_power(fit):,.10g})" if has_rated else "Power"
