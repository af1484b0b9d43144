"""What the wake model and its rivals share: a sector, terms, and a linear predictive mean."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd
import xarray as xr

from windbayes.arrays import Floats
from windbayes.engine.sampler import Sampler
from windbayes.errors import DataError
from windbayes.models.base import BayesianModel, Estimate
from windbayes.models.distributions import Normal
from windbayes.models.fit import Fit, Predictive
from windbayes.models.splines import Terms, checked_terms
from windbayes.models.wake import terms as design
from windbayes.models.wake.sector import Sector
from windbayes.models.wake.sums import Sums
from windbayes.options import check_choice
from windbayes.tables.columns import require_table
from windbayes.tables.turbines import Turbines

USUAL_TERMS = {"inflow_speed": 2}
SAMPLE = ("chain", "draw")
PRIOR_SCALE, PRIOR_DOF = 0.1, 4


@dataclass(frozen=True)
class Training:
    """`field` are the turbines of `sums`, which may include sites with no records."""

    table: pd.DataFrame
    turbines: Turbines
    field: list[str]
    sums: Sums
    state: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class SplineWakeModel(Sector, BayesianModel):
    """A turbine's mean is ``z @ theta``, and a subclass says how theta is made."""

    _variables: ClassVar[list[str]]

    terms: str | None = None
    global_terms: Terms | None = None
    priors: Literal["default", "paper"] = "default"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("priors", self.priors, ("default", "paper"))
        names = [name for name in ("global_terms", "spatial_terms") if hasattr(self, name)]
        given = [getattr(self, name) for name in names]
        if self.terms is not None:
            if any(given):
                raise DataError("Give terms as a shorthand or as dicts, but not as both.")
            given = design.from_shorthand(self.terms)
            if (given[1] is None) != (len(names) == 1):
                part = "needs a" if given[1] is None else "has no"
                raise DataError(
                    f"terms={self.terms!r}: {type(self).__name__} {part} spatial term S."
                )
        for name, own in zip(names, given, strict=False):
            self._set(**{name: checked_terms(name, USUAL_TERMS if own is None else own)})
        self._set(terms=None)

    def _inputs(self, data: pd.DataFrame) -> list[str]:
        spatial = getattr(self, "spatial_terms", None) or ()
        return list(dict.fromkeys([*(self.global_terms or ()), *spatial, "inflow_direction"]))

    def _check_sites(self, sites: pd.DataFrame | None) -> None:
        if hasattr(self, "spatial_terms"):
            require_table(sites, "sites", ["x", "y"])

    def _site_columns(self) -> tuple[str, ...]:
        return ("rotor_diameter",)

    def _tuning(self) -> tuple[int, list[float]]:
        return 300, [0.8, 0.98]

    def _field(
        self, turbines: Turbines, sites: pd.DataFrame | None
    ) -> tuple[list[str], dict[str, Any]]:
        """The turbines that have coefficients, and what the fit must keep of them."""
        return turbines.labels, {}

    def _design(self, state: dict[str, Any], rows: pd.DataFrame) -> Floats:
        return np.hstack(design.blocks(state["global"] + state["spatial"], rows))

    @abstractmethod
    def _stan(self, training: Training) -> tuple[dict[str, Any], dict[str, Any]]:
        """The data dict, and a starting value for each parameter with its raw ones at zero."""

    @abstractmethod
    def _named(
        self, draws: dict[str, Floats], training: Training, data: dict[str, Any], seed: int
    ) -> dict[str, Any]:
        """The program's draws as named variables, as shares of the highest power."""

    @abstractmethod
    def _prior_draws(
        self, training: Training, data: dict[str, Any], draws: int, rng: np.random.Generator
    ) -> dict[str, Floats]:
        """What the program returns, from the default priors, with the draws on the first axis."""

    @abstractmethod
    def _theta(self, fit: Fit, labels: list[str], sites: pd.DataFrame | None, seed: int) -> Floats:
        """``(turbine, draw, column)`` coefficients, as shares of the highest power."""

    def _training(self, data: pd.DataFrame, sites: pd.DataFrame | None) -> Training:
        terms = {"global": self.global_terms, "spatial": getattr(self, "spatial_terms", None)}
        columns = list(dict.fromkeys(column for own in terms.values() for column in own or ()))
        table, turbines, outside = self._records(data, sites, columns)
        state: dict[str, Any] = {
            "scale": float(table["power"].abs().max()),
            "rows_outside": outside,
        }
        for name, own in terms.items():
            placed = design.place(checked_terms(name, own), table) if own else []
            state[name] = design.centre_later_terms(placed, table)
        field, kept = self._field(turbines, sites)
        codes, rows = turbines.positions_in(field)[turbines.codes], self._design(state, table)
        if len(table) <= rows.shape[1]:
            raise DataError(
                f"The sector has {len(table)} rows, too few for {rows.shape[1]} spline functions. "
                "Widen it, or use fewer knots."
            )
        y, shared = (
            table["power"].to_numpy() / state["scale"],
            len(design.column_names(state["global"])),
        )
        return Training(
            table, turbines, field, Sums.of(rows, y, codes, len(field), shared), state | kept
        )

    def _posterior(
        self, draws: dict[str, Floats], training: Training, data: dict[str, Any], seed: int
    ) -> xr.Dataset:
        state = training.state
        variables = self._named(draws, training, data, seed) | {
            "sigma": (SAMPLE, np.exp(draws["log_sigma"]))
        }
        coords = {
            "turbine": training.turbines.coordinate,
            "site": training.field,
            "global_column": design.column_names(state["global"]),
            "spatial_column": design.column_names(state["spatial"]),
            "factor": [term["column"] for term in state["spatial"]],
            "axis": ["across", "along"],
        }
        used = {"turbine", *(dim for dims, _ in variables.values() for dim in dims)}
        return xr.Dataset(variables, {name: own for name, own in coords.items() if name in used})

    def _train(self, data: pd.DataFrame, sites: pd.DataFrame | None, sampler: Sampler) -> Estimate:
        training = self._training(data, sites)
        stan_data, centre = self._stan(training)
        stan_data["paper_priors"] = int(self.priors == "paper")

        def start(rng: np.random.Generator) -> dict[str, Any]:
            error = (2 * stan_data["N"]) ** -0.5
            values = {"log_sigma": np.log(stan_data["sigma_guess"]) + error * rng.uniform(-2, 2)}
            for name, own in centre.items():
                values[name] = own + rng.uniform(-1, 1, np.shape(own)) * (
                    2 if "raw" in name else 0.2
                )
            return values

        run = sampler.run(self._program, stan_data, start, ["log_sigma", *self._variables])
        posterior = self._posterior(run.draws, training, stan_data, sampler.seed)
        attrs = {"rows_outside_sector": training.state["rows_outside"]}
        return Estimate(posterior, training.table, training.state, run, attrs)

    def _prior(
        self, data: pd.DataFrame, sites: pd.DataFrame | None, draws: int, rng: np.random.Generator
    ) -> Estimate:
        if self.priors == "paper":
            raise DataError("priors='paper' is too wide to draw from. Use priors='default'.")
        training = self._training(data, sites)
        stan_data = self._stan(training)[0]
        values = self._prior_draws(training, stan_data, draws, rng) | {
            "log_sigma": log_scales(rng, draws)
        }
        posterior = self._posterior({k: v[None] for k, v in values.items()}, training, stan_data, 0)
        return Estimate(posterior, training.table, training.state)

    def _predictive(
        self, fit: Fit, rows: pd.DataFrame, sites: pd.DataFrame | None, seed: int
    ) -> Predictive:
        turbines = Turbines.of(require_table(rows, "rows", ["turbine"]), "rows")
        rows_design, scale = self._design(fit.state, rows), fit.state["scale"]
        self._warn_outside(rows)
        design.warn_outside(fit.state["global"] + fit.state["spatial"], rows)
        theta, deviation = self._theta(fit, turbines.labels, sites, seed), fit.draws("sigma")

        def distribution(block: slice) -> Normal:
            codes = turbines.codes[block]
            mean = np.empty((len(codes), fit.size))
            for code in np.unique(codes):
                mean[codes == code] = rows_design[block][codes == code] @ theta[code].T
            return Normal(scale * mean.T, scale * deviation[:, None])

        return distribution


def log_scales(rng: np.random.Generator, *shape: int) -> Floats:
    """From the default prior of stan_models/functions/wake_priors.stan."""
    return np.log(PRIOR_SCALE * np.abs(rng.standard_t(PRIOR_DOF, shape)))
