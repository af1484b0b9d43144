"""Values on the map of a farm."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from windbayes import style
from windbayes.arrays import Bools, Floats
from windbayes.errors import DataError
from windbayes.models.fit import Fit
from windbayes.tables.columns import numbers
from windbayes.tables.sites import by_turbine

MOST_LABELS = 40


def mapped_sites(fit: Fit | None, sites: pd.DataFrame | None) -> pd.DataFrame:
    """The given sites or else the fit's own, by turbine."""
    if (sites := fit.sites if sites is None and fit is not None else sites) is None:
        raise DataError("A map needs a sites table with 'turbine', 'x' and 'y'. Pass `sites`.")
    return by_turbine(sites, ["x", "y"])


def draw_map(
    table: pd.DataFrame, values: Floats, meaning: str, ax: Axes | None, ringed: Bools | None = None
) -> Axes:
    """A NaN is hollow. `ringed` marks the turbines that had records."""
    x, y = (numbers(table, "sites", column) for column in ("x", "y"))
    known, size = ~np.isnan(values), 60 if len(table) <= 2 * MOST_LABELS else 36
    ax = style.axes(ax)
    dots = ax.scatter(x[known], y[known], c=values[known], s=size, edgecolors="k", linewidths=0.4)
    ax.figure.colorbar(dots, ax=ax, label=meaning)
    if not known.all():
        ax.scatter(x[~known], y[~known], s=size, c="none", edgecolors="grey", label="No value")
    if ringed is not None and ringed.any():
        ax.scatter(x[ringed], y[ringed], s=2 * size, c="none", edgecolors="red", label="In the fit")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            fontsize="small", frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 1)
        )
    if len(table) <= MOST_LABELS:
        for name, *place in zip(table.index, x, y, strict=True):
            text, at = style.plain(name), (place[0], place[1])
            ax.annotate(text, at, (5, 5), textcoords="offset points", fontsize="x-small")
    ax.set(xlabel="East (m)", ylabel="North (m)")
    ax.set_aspect("equal", adjustable="datalim")
    # Equal axes ignore margins, so the room for labels goes into the data limits.
    room = 0.08 * max(np.ptp(x), np.ptp(y))
    ax.update_datalim([(x.min() - room, y.min() - room), (x.max() + room, y.max() + room)])
    return ax
