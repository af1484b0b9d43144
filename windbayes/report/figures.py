"""The pictures of a report."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from windbayes import plots, style
from windbayes.engine.arviz_compat import InferenceData
from windbayes.models.bsbr.bsbr import BSBR
from windbayes.models.height.base import HeightModel
from windbayes.plots import maps
from windbayes.report.parts import Section
from windbayes.results.registry import as_fit
from windbayes.tables.sites import by_turbine

_DRAWS_PER_CHAIN = 100


def add_curve(section: Section, name: str, idata: InferenceData) -> None:
    fit = as_fit(idata).thinned(_DRAWS_PER_CHAIN)
    few, model = fit.to_inference_data(), fit.model
    if isinstance(model, HeightModel):
        section.draw(name, partial(plots.height_profile, few))
    elif isinstance(model, BSBR):
        section.draw(name, partial(plots.direction_curve, few))
    elif "direction" in vars(model):
        section.draw(name, partial(plots.actual_vs_predicted, few))
    else:
        section.draw(name, partial(plots.power_curve, few))


def add_map(
    section: Section, name: str, sites: pd.DataFrame | None, errors: Mapping[str, Any], what: str
) -> None:
    """`errors` has each turbine's count of rows, and its sums of errors and of their squares."""
    if sites is None or not {"x", "y"} <= set(sites) or not errors:
        return
    table = by_turbine(sites).dropna(subset=["x", "y"])
    count, total, squares = pd.DataFrame(dict(errors)).T.reindex(table.index).to_numpy(float).T
    for meaning, values in (
        ("RMSE", np.sqrt(squares / count)),
        ("Measured less predicted", total / count),
    ):
        section.draw(f"{name}: {meaning}, {what}", partial(maps.draw_map, table, values, meaning))


def calibration(counts: Mapping[str, Any], ax: Axes) -> None:
    """From each model's histogram of the records' quantiles in their predictions."""
    ax.plot([0, 100], [0, 100], "--", color=style.DATA_COLOUR, linewidth=1)
    lines = []
    for own in map(np.asarray, counts.values()):
        half = len(own) // 2
        inside = np.append(0, np.cumsum(own[half:] + own[:half][::-1])) / own.sum()
        lines += ax.plot(np.linspace(0, 100, half + 1), 100 * inside, "o-", markersize=3)
    ax.legend(lines, list(map(_short, counts)), frameon=False, fontsize="small")
    ax.set(xlabel="Central interval (%)", ylabel="Records inside it (%)")


def differences(ranking: pd.DataFrame, reach: pd.Series, ax: Axes) -> None:
    places = np.arange(len(ranking))
    ax.errorbar(ranking["difference"], places, xerr=reach, fmt="o", color=style.MODEL_COLOUR)
    ax.axvline(0, color=style.DATA_COLOUR, linestyle="--", linewidth=1)
    ax.set_yticks(places, list(map(_short, ranking.index)), fontsize="small")
    ax.set(xlabel="RMSE above the best", ylim=(len(ranking) - 0.5, -0.5))


def _short(name: str) -> str:
    return style.plain(name if len(name) <= 40 else f"{name[:18]}…{name[-20:]}")
