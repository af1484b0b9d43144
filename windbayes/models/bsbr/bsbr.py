"""The specification of B-spline beta regression."""

from dataclasses import KW_ONLY, asdict, dataclass, replace
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from windbayes.arrays import Floats
from windbayes.engine.sampler import Sampler
from windbayes.errors import DataError, warn
from windbayes.models.base import BayesianModel, Estimate
from windbayes.models.bounded_beta import BoundedBeta, edge_widths
from windbayes.models.bsbr.basis import Basis
from windbayes.models.bsbr.coefficients import coefficients_of, named_draws
from windbayes.models.bsbr.laplace import approximate, term_scales
from windbayes.models.bsbr.priors import Prior, prior_of
from windbayes.models.bsbr.problem import Problem
from windbayes.models.bsbr.reach import reach_of, within_reach
from windbayes.models.bsbr.records import Records
from windbayes.models.bsbr.space import Space
from windbayes.models.fit import Fit, Predictive
from windbayes.models.power_records import power_records
from windbayes.options import check_choice, positive_number, whole_number
from windbayes.tables.columns import numbers, require_table
from windbayes.tables.scada import BRISK_SPEED
from windbayes.tables.sites import site_numbers
from windbayes.tables.turbines import Turbines

INPUTS = ("inflow_speed", "inflow_direction")
# The lengths to try for the Gaussian process, in radii of the farm.
LENGTHS = (0.5, 1.0, 2.0)
# No fitted row comes near these, and they keep a prior's or a stray draw finite.
LARGEST_LOGIT, LOG_PRECISIONS = 20.0, (-5.0, 20.0)
_MOST_STOPS = 0.02
_CACHED_BYTES = 400e6


@dataclass(frozen=True)
class Training:
    table: pd.DataFrame
    turbines: Turbines
    basis: Basis
    prior: Prior
    space: Space | None


@dataclass(frozen=True)
class BSBR(BayesianModel):
    """Each turbine's distribution of power, from the farm's wind speed and direction alone.

    Power over rated is beta. The logit of its mean and the log of its precision are sums of
    B-splines of `inflow_speed` (m/s) and `inflow_direction` (deg); see `wb.prep.add_inflow`.
    Power at or below zero, and at or above rated, have probabilities of their own that follow the
    mean. Predictions lie between zero and rated.

    ``BSBR(rated_power, basis="sincos", priors="paper", deviation=False)`` is the paper's model.

    Parameters
    ----------
    rated_power
        In the unit of the `power` column.
    pooling
        "meta" makes the coefficients a function of the sites' `x` and `y`, and predicts a new
        turbine from those. "partial" predicts it from the population, and "complete" from the one
        curve of all. "none" fits each turbine alone, and cannot predict a new one.
    knots, degree
        The interior knots of speed, and of sine and cosine, and the splines' degree.
    basis, sectors
        For direction: `sectors` "periodic" splines, or the paper's splines of sine and cosine.
    priors
        "default" expects a rising curve and mild wakes, with speed's knots at its quantiles.
        "paper" is normal(0, 3) on the coefficients of Q, with even knots.
    deviation
        Whether a turbine may deviate from the metamodel.
    spatial, length_scale
        The metamodel is "linear" in position, or adds a Gaussian process ("gp"). Its length is in
        the unit of `x`; by default the best of three by approximate evidence.

    References
    ----------
    Brealy, Bull, Beltrando, Sommer, Dervilis and Worden, "Inter-turbine modelling of wind-farm
    power using multi-task learning".
    """

    rated_power: float
    pooling: Literal["none", "complete", "partial", "meta"] = "meta"
    _: KW_ONLY
    knots: int = 4
    degree: int = 3
    basis: Literal["periodic", "sincos"] = "periodic"
    sectors: int = 8
    priors: Literal["default", "paper"] = "default"
    deviation: bool = False
    spatial: Literal["linear", "gp"] = "linear"
    length_scale: float | None = None

    def __post_init__(self) -> None:
        check_choice("pooling", self.pooling, ("none", "complete", "partial", "meta"))
        check_choice("basis", self.basis, ("periodic", "sincos"))
        check_choice("priors", self.priors, ("default", "paper"))
        check_choice("spatial", self.spatial, ("linear", "gp"))
        if self.deviation not in (True, False):
            raise DataError(f"deviation must be True or False, not {self.deviation!r}.")
        if self.length_scale is not None:
            if self.spatial != "gp":
                raise DataError("length_scale is for spatial='gp'. Set that, or leave it out.")
            self._set(length_scale=positive_number("length_scale", self.length_scale))
        self._set(
            rated_power=positive_number("rated_power", self.rated_power),
            knots=whole_number("knots", self.knots, least=0, most=30),
            degree=whole_number("degree", self.degree, most=5),
            sectors=whole_number("sectors", self.sectors, most=72),
            deviation=bool(self.deviation),
        )

    @property
    def _deviates(self) -> bool:
        return self.deviation if self.pooling == "meta" else self.pooling != "complete"

    @property
    def _nearly_normal(self) -> bool:
        """Then the approximation gives the scales better than a warmup can learn them."""
        return not self._deviates and self.spatial == "linear" and self.priors == "default"

    def _tuning(self) -> tuple[int, list[float]]:
        # Chains start in the posterior with its shape known.
        if self._nearly_normal:
            # On a normal posterior, long steps give the most effective draws for each gradient.
            return 100, [0.7, 0.95]
        return 300, [0.9, 0.98] if self._deviates or self.spatial == "gp" else [0.8, 0.95]

    def _training(self, data: pd.DataFrame, sites: pd.DataFrame | None) -> Training:
        require_table(data, "scada", ["turbine", *INPUTS, "power"])
        table, turbines = power_records(data, sites, self.rated_power, "inflow_speed")
        table["inflow_direction"] = numbers(data, "scada", "inflow_direction")
        if not table["power"].between(0, self.rated_power, "neither").any():
            raise DataError("scada has no power between zero and rated_power. Check its unit.")
        speed, direction = (table[name].to_numpy() for name in INPUTS)
        stopped = (table["power"] <= 0)[speed >= BRISK_SPEED]
        if len(stopped) and stopped.mean() > _MOST_STOPS:
            warn(
                f"{stopped.mean():.0%} of the rows above {BRISK_SPEED:g} m/s have no power. The "
                "model takes zero for a calm, so stops distort it. Use wb.prep.filter_scada first."
            )
        sectors = self.sectors if self.basis == "periodic" else 0
        paper = self.priors == "paper"
        basis = Basis.learn(speed, direction, self.knots, self.degree, sectors, paper)
        space = None
        if self.pooling == "meta":
            space = Space(site_numbers(sites, turbines.labels, ["x", "y"]).tolist())
        return Training(table, turbines, basis, prior_of(basis, self.priors), space)

    def _spaces(self, space: Space | None) -> list[Space | None]:
        if space is None or self.spatial == "linear":
            return [space]
        lengths = [self.length_scale] if self.length_scale else [space.radius * x for x in LENGTHS]
        return [space.with_process(length) for length in lengths]

    def _design(self, training: Training) -> Floats:
        if training.space is not None:
            return training.space.design(np.array(training.space.places), training.turbines.labels)
        groups = 1 if self.pooling == "complete" else len(training.turbines.labels)
        return np.ones((groups, 0 if self.pooling == "none" else 1))

    def _problem(self, training: Training) -> tuple[Problem, Training]:
        speed, direction = (training.table[name].to_numpy() for name in INPUTS)
        group = training.turbines.codes * (self.pooling != "complete")
        y = training.table["power"].to_numpy() / self.rated_power
        records, prior = Records.of(training.basis, group, speed, direction, y), training.prior
        candidates = []
        for space in self._spaces(training.space):
            design = self._design(candidate := replace(training, space=space))
            laplace = approximate(records, prior, design, self._deviates)
            problem = Problem(self.pooling, records, prior, design, self._deviates, laplace)
            candidates.append((problem, candidate))
        return max(candidates, key=lambda pair: pair[0].laplace.log_evidence)

    def _named(self, draws: dict[str, Floats], t: Training) -> tuple[xr.Dataset, dict[str, Any]]:
        terms = t.space.terms() if t.space else ["level"]
        named = named_draws(draws, t.prior, t.basis, self._design(t), terms, t.turbines.coordinate)
        space = asdict(t.space) if t.space else None
        speed, direction = (t.table[name].to_numpy() for name in INPUTS)
        # An unpooled turbine knows only the inflows of its own records.
        groups = t.turbines.rows() if self.pooling == "none" else [np.arange(len(speed))]
        return named, {
            "basis": asdict(t.basis),
            "prior": t.prior.to_plain(),
            "space": space,
            "reach": [reach_of(speed[rows], direction[rows]) for rows in groups],
            "edge_widths": edge_widths(t.table["power"].to_numpy() / self.rated_power),
        }

    @property
    def _program(self) -> str:
        return f"bsbr_{self.pooling}"

    def _inputs(self, data: pd.DataFrame) -> list[str]:
        return ["inflow_speed", "inflow_direction"]

    def _check_sites(self, sites: pd.DataFrame | None) -> None:
        if self.pooling == "meta":
            require_table(sites, "sites", ["x", "y"])

    def _train(self, data: pd.DataFrame, sites: pd.DataFrame | None, sampler: Sampler) -> Estimate:
        problem, training = self._problem(self._training(data, sites))
        run = problem.run(self._program, sampler, self._nearly_normal)
        posterior, state = self._named(run.draws, training)
        return Estimate(posterior, training.table, state, run)

    def _prior(
        self, data: pd.DataFrame, sites: pd.DataFrame | None, draws: int, rng: np.random.Generator
    ) -> Estimate:
        training = self._training(data, sites)
        spaces = self._spaces(training.space)
        training = replace(training, space=spaces[len(spaces) // 2])
        prior, (turbines, terms) = training.prior, self._design(training).shape
        size = (2, 1, draws, len(prior.groups))
        tau, sigma = rng.lognormal(prior.scale_location, prior.scale_spread, size)
        values = {"tau": tau} if training.space and training.space.weights else {}
        if terms:
            scales = np.array([term_scales(prior, terms, own).ravel() for own in tau[0]])
            values["M"] = rng.normal(0, scales[None])
        if self._deviates:
            values |= {"sigma": sigma} if terms else {}
            scale = sigma[..., prior.group] if terms else prior.level_scale
            shape = (1, draws, len(prior.base), turbines)
            values["deviation"] = scale[..., None] * rng.standard_normal(shape)
        named, state = self._named(values, training)
        return Estimate(named, training.table, state)

    def _predictive(
        self, fit: Fit, rows: pd.DataFrame, sites: pd.DataFrame | None, seed: int
    ) -> Predictive:
        require_table(rows, "rows", ["turbine", *INPUTS])
        basis, turbines = Basis(**fit.state["basis"]), Turbines.of(rows, "rows")
        speed, direction = (numbers(rows, "rows", name) for name in INPUTS)
        of_turbine = coefficients_of(fit, turbines.labels, sites, seed)
        reaches, groups = fit.state["reach"], [np.arange(len(rows))]
        if self.pooling == "none":
            seen = turbines.positions_in(fit.posterior["turbine"].values.tolist())
            reaches, groups = [reaches[place] for place in seen], turbines.rows()
        design, size = (
            basis.design(*within_reach(reaches, groups, speed, direction)),
            len(basis.kept),
        )
        cached = lru_cache(int(_CACHED_BYTES / (16 * fit.size * size)))(of_turbine)

        def distribution(block: slice) -> BoundedBeta:
            codes = turbines.codes[block]
            f1, f2, low, high = np.empty((4, len(codes), fit.size))
            for code in np.unique(codes):
                own, theta = codes == code, cached(code).T
                f1[own], f2[own] = design[block][own] @ theta[:-2].reshape(2, size, -1)
                low[own], high[own] = theta[-2:]
            f1, f2 = f1.clip(-LARGEST_LOGIT, LARGEST_LOGIT), f2.clip(*LOG_PRECISIONS)
            return BoundedBeta(
                f1.T, f2.T, low.T, high.T, self.rated_power, fit.state["edge_widths"]
            )

        return distribution
