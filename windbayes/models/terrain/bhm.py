"""The specification of the terrain model."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np
import pandas as pd

from windbayes.engine.sampler import Sampler
from windbayes.errors import DataError
from windbayes.models.base import BayesianModel, Estimate
from windbayes.models.distributions import Normal
from windbayes.models.fit import Fit, Predictive
from windbayes.models.terrain.inputs import input_columns, query_inputs, training_inputs
from windbayes.models.terrain.population import curve_power, named_draws, turbine_curves
from windbayes.models.terrain.priors import prior_draws
from windbayes.models.terrain.sampling import Problem, sample
from windbayes.options import check_choice, column_names, positive_number

# With fewer, flat priors leave the spread between turbines with no finite variance.
FEWEST_TURBINES_FOR_PAPER_PRIORS = 4


@dataclass(frozen=True)
class TerrainBHM(BayesianModel):
    """A logistic power curve for each turbine, with parameters that follow its terrain.

    For turbine i with terrain r, at speed v (m/s) and temperature t::

        power / rated_power = logistic((theta1 + eta1 t) (v - theta2 - eta2 t)) + noise
        theta_k ~ normal(alpha_k + beta_k r, sigma_theta_k)
        eta_k   ~ normal(gamma_k, sigma_eta_k)

    `fit` reads `turbine`, `wind_speed` and `power`, and `temperature` (deg C) if the table has
    it. Terrain and temperature are standardised, so effects are per standard deviation.

    Parameters
    ----------
    rated_power
        In the unit of the `power` column.
    terrain
        Columns of the sites table. With none, no sites table is needed.
    method
        "exact" samples the likelihood of every record. "auto" samples a Gaussian summary of each
        turbine, checks it against the exact likelihood, and uses the records wherever it fails.
    priors
        "default" is proper and weakly informative. "paper" is Table II, which needs a large farm.

    References
    ----------
    Prakash, Lee, Liu, Liu, Mallick and Ding, "A Bayesian hierarchical model to understand the
    effect of terrain on wind turbine power curves", Eq. 8.
    """

    rated_power: float
    terrain: Sequence[str] = ()
    _: KW_ONLY
    method: Literal["auto", "exact"] = "auto"
    priors: Literal["default", "paper"] = "default"

    def __post_init__(self) -> None:
        check_choice("method", self.method, ("auto", "exact"))
        check_choice("priors", self.priors, ("default", "paper"))
        self._set(
            rated_power=positive_number("rated_power", self.rated_power),
            terrain=column_names("terrain", self.terrain),
        )

    @property
    def _program(self) -> str:
        return "terrain_bhm"

    def _inputs(self, data: pd.DataFrame) -> list[str]:
        return input_columns(data)

    def _site_columns(self) -> tuple[str, ...]:
        return tuple(self.terrain)

    def _train(self, data: pd.DataFrame, sites: pd.DataFrame | None, sampler: Sampler) -> Estimate:
        training = training_inputs(data, sites, self.rated_power, self.terrain)
        turbines = len(training.turbines.labels)
        if self.priors == "paper" and turbines < FEWEST_TURBINES_FOR_PAPER_PRIORS:
            raise DataError(
                f"priors='paper' needs at least {FEWEST_TURBINES_FOR_PAPER_PRIORS} turbines, "
                f"because its priors are flat, but scada has {turbines}. Use priors='default'."
            )
        run, attrs = sample(Problem(training, self.priors), sampler, self.method)
        posterior = named_draws(run.draws, training)
        return Estimate(posterior, training.table, training.scalers, run, attrs)

    def _prior(
        self, data: pd.DataFrame, sites: pd.DataFrame | None, draws: int, rng: np.random.Generator
    ) -> Estimate:
        if self.priors == "paper":
            raise DataError(
                "priors='paper' is improper, so nothing can be drawn from it. Use priors='default'."
            )
        training = training_inputs(data, sites, self.rated_power, self.terrain)
        values = prior_draws(training.terrain, training.curve_size, draws, rng)
        return Estimate(named_draws(values, training), training.table, training.scalers)

    def _predictive(
        self, fit: Fit, rows: pd.DataFrame, sites: pd.DataFrame | None, seed: int
    ) -> Predictive:
        query = query_inputs(fit, rows, sites)
        curves = turbine_curves(fit, query, seed)
        deviation = self.rated_power * fit.draws("sigma")[:, None]
        return lambda block: Normal(self.rated_power * curve_power(curves, query, block), deviation)
