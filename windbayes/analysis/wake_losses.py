"""What wakes cost: by turbine, by sector and for the farm."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import csr_array

from windbayes.arrays import Floats, Ints, evenly_spaced
from windbayes.engine.arviz_compat import InferenceData
from windbayes.engine.sampler import checked_seed
from windbayes.errors import DataError, warn
from windbayes.models.wake.base import SplineWakeModel
from windbayes.models.wake.gmrf import WakeGMRF
from windbayes.options import positive_number, whole_number
from windbayes.prep.wake_geometry import unwaked
from windbayes.results.registry import as_fit
from windbayes.tables.columns import listing, numbers, require_table
from windbayes.tables.sites import by_turbine
from windbayes.tables.times import micros
from windbayes.tables.turbines import Turbines, label

HOURS_IN_A_YEAR = 8766
DRAWS = 2000
FEWEST_STAMPS = 20
# Weather lasts a few days. A short record has shorter blocks, so that there are enough of them.
BLOCK_DAYS, FEWEST_BLOCKS = 4, 20
# A turbine's own residuals count once they are spread over this many blocks.
FEWEST_OWN_BLOCKS = 4
# Past this share of speed lost, even the freest turbine of a sector is no fair reference.
HIGHEST_EXPOSURE = 0.01


@dataclass(frozen=True, eq=False)
class WakeLosses:
    """The result of `wake_losses`.

    `farm`, `turbines` and `sectors` have `loss_percent` and `loss_mwh`, each with `_lower` and
    `_upper`, and `gross_mwh`. `draws` has `gross` and `net` by ``(draw, sector, turbine)``, and
    `fits` each sector's fit by its centre.
    """

    farm: pd.Series
    turbines: pd.DataFrame = field(repr=False)
    sectors: pd.DataFrame = field(repr=False)
    draws: xr.Dataset = field(repr=False)
    fits: dict[float, InferenceData] = field(repr=False)
    converged: bool


def wake_losses(
    scada: pd.DataFrame,
    sites: pd.DataFrame,
    *,
    model: SplineWakeModel | None = None,
    sectors: int = 12,
    rotor_diameter: float | None = None,
    level: float = 0.9,
    seed: int | None = None,
    **options: Any,
) -> WakeLosses:
    """Fit every direction sector, and measure each turbine against the unwaked ones.

    The figures are for a year of the winds that `scada` samples, with every site in normal
    operation. MWh take `power` as kW. The intervals come from the posterior and from reweighting
    blocks of days, the same for all turbines, so they allow for shared and lasting residuals.
    Terrain and a turbine's own faults cannot be told from wakes.

    Parameters
    ----------
    scada, sites
        As for `WakeGMRF`, with `time`, and with directions from true north. The rotor's size
        is `rotor_diameter` or that column of `sites`.
    model
        A wake model whose sector is replaced by each of `sectors`. By default a plain `WakeGMRF`.
    options
        For `fit`, such as `draws`.
    """
    model = WakeGMRF(0) if model is None else model
    if not isinstance(model, SplineWakeModel):
        raise DataError(
            f"model must be a wb.WakeGMRF or a spline rival, not {type(model).__name__}."
        )
    count, seed = whole_number("sectors", sectors, most=72), checked_seed(seed)
    level, width = positive_number("level", level, below=1), 360 / count
    require_table(scada, "scada", ["turbine", "time", "inflow_direction", "power"])
    farm, time = Turbines.of(by_turbine(sites, ["x", "y"]), "sites"), micros(scada, "scada")
    unwaked(sites, Turbines.of(scada, "scada").labels, rotor_diameter, 0, 0)
    sector = np.floor(numbers(scada, "scada", "inflow_direction") / width + 0.5) % count
    length = min(BLOCK_DAYS * 86_400e6, (np.ptp(time) + 1) / FEWEST_BLOCKS)
    block = np.unique((time - time.min()) // length, return_inverse=True)[1]
    weights = np.random.default_rng([seed, 4]).exponential(size=(DRAWS, block.max() + 1))

    fits, gross, net, stamps, rows, thin = {}, [], [], [], [], []
    for number in range(count):
        centre, inside = number * width, sector == number
        if len(np.unique(time[inside])) < FEWEST_STAMPS:
            thin += [centre] * bool(inside.any())
            continue
        own_model = replace(model, direction=centre, sector_width=width)
        fits[centre] = own_model.fit(scada[inside], sites, seed=seed, **options)
        parts = (scada[inside], time[inside], block[inside], weights)
        energy, weight = _energy(own_model, fits[centre], farm.labels, sites, seed, *parts)
        seen = [label(turbine) for turbine in fits[centre].posterior["turbine"].values]
        free, exposed = unwaked(sites, seen, rotor_diameter, centre, width)
        if exposed.min() > HIGHEST_EXPOSURE:
            warn(f"No seen turbine is unwaked at {centre:g} deg, so that loss is too low.")
        reference = energy[:, pd.Index(farm.labels).get_indexer(np.array(seen)[free])].mean(axis=1)
        gross.append(np.broadcast_to(reference[:, None], energy.shape))
        net.append(energy)
        stamps.append(weight)
        rows.append(
            {
                "unwaked": list(np.array(seen)[free]),
                "converged": bool(fits[centre].attrs["converged"]),
            }
        )
    if not fits:
        raise DataError(
            f"No sector has {FEWEST_STAMPS} stamps. Use more records, or fewer sectors."
        )
    if thin:
        warn(
            f"The sectors at {listing(thin)} deg have under {FEWEST_STAMPS} stamps, and are left out."
        )

    total = np.sum(stamps, axis=0)
    to_mwh, dims = HOURS_IN_A_YEAR / 1000 / total[:, None], ("sector", "draw", "turbine")
    variables = {"gross": (dims, to_mwh * np.array(gross)), "net": (dims, to_mwh * np.array(net))}
    draws = xr.Dataset(variables, {"sector": list(fits), "turbine": farm.coordinate}).transpose(
        "draw", ...
    )
    by_sector = _table(draws.sum("turbine"), level).assign(
        frequency=np.mean(stamps / total, axis=1)
    )
    by_sector = by_sector.join(pd.DataFrame(rows, by_sector.index))
    whole = _table(draws.sum(["sector", "turbine"]).expand_dims(farm=["farm"], axis=1), level).iloc[
        0
    ]
    converged = bool(by_sector["converged"].all())
    return WakeLosses(whole, _table(draws.sum("sector"), level), by_sector, draws, fits, converged)


def _energy(
    model: SplineWakeModel,
    idata: InferenceData,
    labels: list[str],
    sites: pd.DataFrame,
    seed: int,
    rows: pd.DataFrame,
    time: Ints,
    block: Ints,
    weights: Floats,
) -> tuple[Floats, Floats]:
    """``(draw, turbine)`` power summed over a sector's weighted stamps, and those weights' sums.

    The model fills every stamp. A turbine's mean residual is added back, so that a misfit of the
    splines does not bias the sum.
    """
    fit, blocks = as_fit(idata), weights.shape[1]
    design = model._design(fit.state, rows)
    picked = np.resize(evenly_spaced(fit.size, DRAWS), DRAWS)
    theta = fit.state["scale"] * model._theta(fit, labels, sites, seed)
    stamp = np.unique(time, return_inverse=True)[1]
    share = 1 / np.bincount(stamp)[stamp]
    values = np.column_stack([np.ones(len(rows)), numbers(rows, "scada", "power"), design])

    def summed(groups: Ints, count: int, weight: Floats) -> Floats:
        return csr_array((weight, (groups, np.arange(len(rows)))), (count, len(rows))) @ values

    turbines = Turbines.of(rows, "scada")
    cell = turbines.positions_in(labels)[turbines.codes] * blocks + block
    farm, energy = weights @ summed(block, blocks, share), np.empty((DRAWS, len(labels)))
    by_block = summed(cell, len(labels) * blocks, np.ones(len(rows))).reshape(
        len(labels), blocks, -1
    )
    for turbine, own in enumerate(by_block):
        coefficients, sums = theta[turbine, picked], weights @ own
        energy[:, turbine] = np.sum(farm[:, 2:] * coefficients, axis=1)
        if np.count_nonzero(own[:, 0]) >= FEWEST_OWN_BLOCKS:
            residual = sums[:, 1] - np.sum(sums[:, 2:] * coefficients, axis=1)
            energy[:, turbine] += farm[:, 0] * residual / sums[:, 0]
    return energy, farm[:, 0]


def _table(draws: xr.Dataset, level: float) -> pd.DataFrame:
    loss = draws["gross"] - draws["net"]
    columns: dict[str, Any] = {}
    for name, values in (("loss_percent", 100 * loss / draws["gross"]), ("loss_mwh", loss)):
        lower, upper = np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0)
        columns |= {
            name: values.mean("draw").to_series(),
            f"{name}_lower": lower,
            f"{name}_upper": upper,
        }
    return pd.DataFrame(columns | {"gross_mwh": draws["gross"].mean("draw").to_series()})
