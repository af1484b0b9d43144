"""A fit as the package sees it: a view of InferenceData that also holds its specification."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from windbayes.arrays import BLOCK_VALUES, Floats, blocks, evenly_spaced
from windbayes.engine import arviz_compat
from windbayes.engine.arviz_compat import InferenceData
from windbayes.errors import DataError
from windbayes.models.distributions import Distribution

if TYPE_CHECKING:
    from windbayes.models.base import Model

# Groups with a value for each draw and record are kept only up to this size.
LARGEST_GROUP_BYTES = 200e6
# A model that can use these keeps in its state the range of the one that it did.
AIR_COLUMNS = ("air_density", "temperature")
RECORD_DIMS = ("chain", "draw", "record")

# The predictive distribution of a slice of the rows that it was made for.
Predictive = Callable[[slice], Distribution]


def record_groups(records: pd.DataFrame, target: str) -> dict[str, xr.Dataset]:
    """Training rows as ArviZ's groups. `turbine` becomes a code, since text per row is heavy."""
    columns: dict[str, Any] = {name: ("record", records[name].to_numpy()) for name in records}
    coords: dict[str, Any] = {"record": np.arange(len(records))}
    if "turbine" in records:
        turbine = records["turbine"].cat
        del columns["turbine"]
        columns["turbine_index"] = ("record", turbine.codes.to_numpy(dtype=np.int32))
        coords["turbine"] = list(turbine.categories)
    observed = xr.Dataset({target: columns.pop(target)}, {"record": coords["record"]})
    return {"observed_data": observed, "constant_data": xr.Dataset(columns, coords)}


def numbered(group: xr.Dataset) -> xr.Dataset:
    """The group with chains, draws and records numbered from zero, as ArviZ has them."""
    return group.assign_coords(
        {d: np.arange(group.sizes[d]) for d in RECORD_DIMS if d in group.dims}
    )


@dataclass(frozen=True)
class Fit:
    """The posterior's attributes hold the rest, because they outlive ArviZ's selections."""

    model: "Model"
    groups: Mapping[str, xr.Dataset]

    def to_inference_data(self) -> InferenceData:
        return arviz_compat.from_groups(self.groups, self.posterior.attrs)

    def with_group(self, name: str, values: Floats) -> "Fit":
        """A fit that also has a group of ``(chain, draw, record)`` values."""
        coords = {dim: self.posterior[dim].values for dim in ("chain", "draw")}
        coords["record"] = self.groups["observed_data"]["record"].values
        group = xr.Dataset({self.model.target: (RECORD_DIMS, values)}, coords)
        return replace(self, groups={**self.groups, name: group})

    def thinned(self, draws: int) -> "Fit":
        """The posterior and the data, with at most `draws` evenly spaced draws in each chain."""
        kept = self.posterior.isel(draw=evenly_spaced(self.shape[1], draws))
        data = {name: group for name, group in self.groups.items() if "draw" not in group.dims}
        return replace(self, groups={"posterior": kept, **data})

    @property
    def posterior(self) -> xr.Dataset:
        return self.groups["posterior"]

    @property
    def shape(self) -> tuple[int, int]:
        """The number of chains, and of draws in each."""
        return self.posterior.sizes["chain"], self.posterior.sizes["draw"]

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def is_point_estimate(self) -> bool:
        return "backend" not in self.posterior.attrs

    @property
    def has_records(self) -> bool:
        return {"observed_data", "constant_data"} <= self.groups.keys()

    @cached_property
    def state(self) -> dict[str, Any]:
        """What the model learned outside the posterior, such as scalers."""
        return json.loads(self.posterior.attrs["state"])

    @property
    def inputs(self) -> list[str]:
        """The columns of numbers that it predicts from."""
        used = [column for column in AIR_COLUMNS if self.state.get(column)]
        return self.model._inputs(pd.DataFrame(columns=used))

    @property
    def speed_kind(self) -> str:
        return self.posterior.attrs.get("speed_kind") or self.model._speed_kind(self.state)

    @property
    def sites(self) -> pd.DataFrame | None:
        plain = json.loads(self.posterior.attrs["sites"])
        return None if plain is None else pd.DataFrame(plain)

    @cached_property
    def records(self) -> pd.DataFrame:
        """The training rows, in their first order."""
        if not self.has_records:
            raise DataError(
                "This needs the fit's training rows, but it was saved with data=False. "
                "Use a fit that was saved with its data."
            )
        variables = {**self.groups["constant_data"], **self.groups["observed_data"]}
        table = pd.DataFrame({name: variable.values for name, variable in variables.items()})
        if "turbine_index" in table:
            ids = self.groups["constant_data"]["turbine"].values
            table.insert(0, "turbine", pd.Categorical.from_codes(table.pop("turbine_index"), ids))
        return table

    def draws(self, name: str) -> Floats:
        """A posterior variable with its chains end to end on the first axis."""
        values = self.posterior[name].transpose("chain", "draw", ...).values
        return values.reshape(self.size, *values.shape[2:])

    def predictive(
        self,
        rows: pd.DataFrame,
        sites: pd.DataFrame | None = None,
        seed: int = 0,
        values: int = BLOCK_VALUES,
    ) -> Iterator[tuple[slice, Distribution]]:
        """The predictive distribution of `rows`, a block of about `values` at a time."""
        predictive = self.model._predictive(
            self, rows, self.sites if sites is None else sites, seed
        )
        for block in blocks(len(rows), self.size, values):
            yield block, predictive(block)

    def log_likelihood(self, values: int = BLOCK_VALUES) -> Iterator[Floats]:
        """``(chain, draw, record)`` blocks over the training rows, on the data's own scale."""
        observed = self.records[self.model.target].to_numpy()
        for block, distribution in self.predictive(self.records, values=values):
            yield distribution.log_density(observed[block]).reshape(*self.shape, -1)

    def with_log_likelihood(self) -> "Fit":
        """The fit with ArviZ's `log_likelihood` group, if it can have one of modest size."""
        if self.is_point_estimate or not self.has_records or "log_likelihood" in self.groups:
            return self
        if 8 * self.size * self.groups["observed_data"].sizes["record"] >= LARGEST_GROUP_BYTES:
            return self
        return self.with_group("log_likelihood", np.concatenate(list(self.log_likelihood()), 2))

    def simulate(
        self, rows: pd.DataFrame, sites: pd.DataFrame | None, seed: int, *, noise: bool = True
    ) -> Floats:
        """Joint ``(chain, draw, row)`` draws of records or, without `noise`, of their mean."""
        rng = np.random.default_rng(seed)
        result = np.empty((self.size, len(rows)))
        for block, distribution in self.predictive(rows, sites, seed):
            result[:, block] = distribution.sample(rng) if noise else distribution.mean
        return result.reshape(*self.shape, len(rows))

    def with_replicates(self, draws: int | None, seed: int) -> "Fit":
        """`thinned`, with simulated training rows: by default as many as a group may hold."""
        room = int(LARGEST_GROUP_BYTES / (8 * self.shape[0] * len(self.records)))
        fit = self.thinned(max(room, 1) if draws is None else draws)
        return fit.with_group("posterior_predictive", fit.simulate(self.records, None, seed))
