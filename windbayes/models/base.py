"""What every model and baseline shares: `fit`, and the two methods that it must supply."""

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from windbayes.engine import arviz_compat, diagnostics
from windbayes.engine.arviz_compat import InferenceData
from windbayes.engine.sampler import Run, Sampler, checked_seed
from windbayes.errors import ConvergenceWarning, DataError, warn
from windbayes.models.fit import Fit, Predictive, numbered, record_groups
from windbayes.options import check_choice, whole_number
from windbayes.tables.columns import require_table
from windbayes.tables.sites import sites_to_plain
from windbayes.version import __version__, library_versions

SPEED_KINDS = ("nacelle", "inflow", "mast")


@dataclass(frozen=True)
class Estimate:
    """What a model hands back from training. A baseline has one draw and no `run`."""

    posterior: xr.Dataset
    records: pd.DataFrame
    state: dict[str, Any]
    run: Run | None = None
    attrs: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Model(ABC):
    """A frozen specification, made of plain data so that a fit can carry it as JSON."""

    target: ClassVar[str] = "power"
    # The column that says whose record a row is.
    unit: ClassVar[str] = "turbine"

    def fit(
        self,
        data: pd.DataFrame,
        sites: pd.DataFrame | None = None,
        *,
        seed: int | None = None,
        chains: int = 4,
        draws: int = 1000,
        warmup: int | None = None,
        target_accept: float | None = None,
        backend: str = "auto",
        progress: bool | None = None,
        speed_kind: str | None = None,
    ) -> InferenceData:
        """Fit the model, and return ArviZ InferenceData (a DataTree under ArviZ 1.x).

        A fit that fails a convergence check is returned with a `ConvergenceWarning`.
        Baselines accept the sampler's options and ignore them.

        Parameters
        ----------
        data, sites
            The records and the sites table, with the columns that the model's own docstring
            lists. Neither is modified. Bad input raises `DataError`; no row is dropped.
        seed
            The same seed, engine and data give the same draws. If None, one is drawn and recorded.
        chains, draws, warmup
            The number of chains, and of kept and of tuning iterations in each.
        target_accept
            Closer to 1 gives smaller steps and fewer divergences, and takes longer.
            This and `warmup` are by default what suits the model.
        backend
            "auto", "cmdstan" or "embedded".
        progress
            Whether to show a bar. By default, terminals and notebooks get one.
        speed_kind
            Where the speeds were measured, which `wb.annual_energy` checks: "nacelle", "inflow"
            or "mast", which is any free stream. By default a SCADA table's `wind_speed` is of the
            nacelle, and a datasheet's is of a mast.
        """
        usual_warmup, targets = self._tuning()
        seed = checked_seed(seed)
        if speed_kind is not None:
            check_choice("speed_kind", speed_kind, SPEED_KINDS)
        for target in targets if target_accept is None else [target_accept]:
            sampler = Sampler(
                seed=seed,
                chains=chains,
                draws=draws,
                warmup=usual_warmup if warmup is None else warmup,
                target_accept=target,
                backend=backend,
                progress=progress,
            )
            estimate = self._train(data, sites, sampler)
            if estimate.run is None or not estimate.run.stats["diverging"].any():
                break
        fit = self._assemble(estimate, sites)
        fit.posterior.attrs["speed_kind"] = speed_kind or fit.speed_kind
        if estimate.run is not None:
            checks = diagnostics.check(fit.posterior, estimate.run.stats)
            fit.posterior.attrs["converged"] = int(checks.converged)
            if not checks.converged:
                warn(str(checks), ConvergenceWarning)
        return fit.with_log_likelihood().to_inference_data()

    @abstractmethod
    def _train(self, data: pd.DataFrame, sites: pd.DataFrame | None, sampler: Sampler) -> Estimate:
        """Check the tables, build the data dict, sample and name the draws."""

    @abstractmethod
    def _predictive(
        self, fit: Fit, rows: pd.DataFrame, sites: pd.DataFrame | None, seed: int
    ) -> Predictive:
        """Check the rows, and give their distribution. `seed` draws what a new turbine lacks."""

    @property
    def _program(self) -> str:
        """The name of its Stan program, if it has one."""
        return ""

    def _inputs(self, data: pd.DataFrame) -> list[str]:
        """The columns of numbers that a fit of this table would predict from."""
        return ["wind_speed"]

    def _speed_kind(self, state: Mapping[str, Any]) -> str:
        """The kind of speed in a fit with this state, unless the user says otherwise."""
        if self.unit == "height":
            return "mast"
        return "inflow" if "inflow_speed" in self._inputs(pd.DataFrame()) else "nacelle"

    def _check_sites(self, sites: pd.DataFrame | None) -> None:
        """Refuse a sites table that no fit could use, before a study starts."""
        if columns := self._site_columns():
            require_table(sites, "sites", columns)

    def _in_scope(self, data: pd.DataFrame) -> pd.DataFrame:
        """The rows that the model describes."""
        return data

    def _tuning(self) -> tuple[int, list[float]]:
        """The default warmup, and the target acceptances to try until a run has no divergence."""
        return 500, [0.9]

    def _site_columns(self) -> tuple[str, ...]:
        """The columns of the sites table that the model reads, and that its fit keeps."""
        return ()

    def _set(self, **checked: Any) -> None:
        """In `__post_init__`: replace fields by their checked, plain forms."""
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _assemble(self, estimate: Estimate, sites: pd.DataFrame | None) -> Fit:
        attrs = {
            "model": type(self).__name__,
            "specification": json.dumps(asdict(self)),
            "state": json.dumps(estimate.state),
            "sites": json.dumps(sites_to_plain(sites, self._site_columns())),
            "windbayes_version": __version__,
            "library_versions": json.dumps(library_versions()),
            **(estimate.run.attrs if estimate.run else {}),
            **estimate.attrs,
        }
        groups = {"posterior": numbered(estimate.posterior).assign_attrs(attrs)}
        if estimate.run is not None:
            groups["sample_stats"] = numbered(estimate.run.stats)
        return Fit(self, groups | record_groups(estimate.records, self.target))


def checked_models(models: object) -> Mapping[str, Model]:
    if (
        isinstance(models, Mapping)
        and models
        and all(isinstance(m, Model) for m in models.values())
    ):
        return models
    raise DataError("models must be unfitted models by name, as in {'gmrf': wb.WakeGMRF(80)}.")


@dataclass(frozen=True)
class BayesianModel(Model):
    """A model with priors, and a Stan program."""

    def sample_prior(
        self,
        data: pd.DataFrame,
        sites: pd.DataFrame | None = None,
        *,
        draws: int | None = None,
        seed: int | None = None,
    ) -> InferenceData:
        """What the model expects of these records before it is fitted. This needs no Stan.

        The result has the groups `prior`, `prior_predictive`, `observed_data` and
        `constant_data`. By default there are 500 draws, or as many as fit in 200 MB.
        """
        seed = checked_seed(seed)
        count = 500 if draws is None else whole_number("draws", draws)
        estimate = self._prior(data, sites, count, np.random.default_rng([seed, 1]))
        fit = self._assemble(estimate, sites).with_replicates(draws, seed)
        renamed = {"posterior": "prior", "posterior_predictive": "prior_predictive"}
        groups = {renamed.get(name, name): group for name, group in fit.groups.items()}
        return arviz_compat.from_groups(groups, {"model": type(self).__name__, "seed": seed})

    @abstractmethod
    def _prior(
        self, data: pd.DataFrame, sites: pd.DataFrame | None, draws: int, rng: np.random.Generator
    ) -> Estimate:
        """One chain of draws from the prior, named as the posterior is."""
