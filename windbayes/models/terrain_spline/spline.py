"""The specification of the nonparametric terrain model."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from windbayes.arrays import Floats, Ints
from windbayes.engine.sampler import Sampler
from windbayes.errors import DataError, warn
from windbayes.models.base import BayesianModel, Estimate
from windbayes.models.fit import Fit, Predictive
from windbayes.models.splines import Terms, checked_terms
from windbayes.models.terrain_spline.design import DEGREE, Design, b_splines
from windbayes.models.terrain_spline.field import departures
from windbayes.models.terrain_spline.noise import Mixture, Shapes, bands
from windbayes.models.terrain_spline.problem import VARIABLES, Problem, air_column
from windbayes.options import column_names, positive_number
from windbayes.tables.turbines import Turbines

# Each draw's curve is tabulated this finely, in m/s, and interpolated.
_TABLE_STEP = 0.05
# A curve that ends under this share of rated power has not shown its plateau.
_PLATEAU = 0.9


@dataclass(frozen=True)
class TerrainSpline(BayesianModel):
    """One spline curve for the farm, which each turbine meets at its own effective speed.

    For turbine i at speed v::

        power = curve(u) + noise(u) exp(noise_i) e
        log u = log v + air's effect + terms + speed_i + tilt_i s(v) + air_i log(density)

    The curve cannot fall below rated speed. A turbine's four departures follow its terrain, and
    those of its neighbours. `fit` reads `turbine`, `wind_speed` and `power`, and `air_density` or
    else `temperature` if the table has one.

    Parameters
    ----------
    rated_power
        In the unit of the `power` column.
    terrain
        Columns of the sites table.
    terms
        Further columns that act on the speed, as in ``{"turbulence_intensity": wb.Spline(2, 3)}``.
        The spline of a column whose name ends in "direction" is periodic.
    spatial
        Whether to use a Gaussian process over the sites' `x` and `y`, where the table has them.
    """

    rated_power: float
    terrain: Sequence[str] = ()
    _: KW_ONLY
    terms: Terms = field(default_factory=dict)
    spatial: bool = True

    def __post_init__(self) -> None:
        terms = {} if self.terms in ({}, None) else checked_terms("terms", self.terms)
        if own := [
            c for c in ("wind_speed", "temperature", "air_density", "turbine") if c in terms
        ]:
            raise DataError(f"The model reads {own[0]!r} by itself. Leave it out of `terms`.")
        if not isinstance(self.spatial, bool):
            raise DataError(f"spatial must be True or False, not {self.spatial!r}.")
        self._set(
            rated_power=positive_number("rated_power", self.rated_power),
            terrain=column_names("terrain", self.terrain),
            terms=terms,
        )

    @property
    def _program(self) -> str:
        return "terrain_spline"

    def _inputs(self, data: pd.DataFrame) -> list[str]:
        return list(filter(None, ["wind_speed", air_column(data), *self.terms]))

    def _site_columns(self) -> tuple[str, ...]:
        return tuple(self.terrain)

    def _tuning(self) -> tuple[int, list[float]]:
        return 400, [0.9, 0.99]

    def _problem(self, data: pd.DataFrame, sites: pd.DataFrame | None) -> Problem:
        terms = checked_terms("terms", self.terms) if self.terms else {}
        return Problem.of(data, sites, self.rated_power, self.terrain, terms, self.spatial)

    def _train(self, data: pd.DataFrame, sites: pd.DataFrame | None, sampler: Sampler) -> Estimate:
        problem, at, spread = self._problem(data, sites).expanded()
        stan, start = problem.stan_data(at, spread), partial(problem.start, spread)
        wanted = [name for name in VARIABLES if self.terrain or name not in ("beta", "tau")]
        run = sampler.run(self._program, stan, start, wanted)
        posterior = problem.named(run.draws, self.rated_power, np.random.default_rng(sampler.seed))
        return Estimate(posterior, problem.table, problem.state(at), run)

    def _prior(
        self, data: pd.DataFrame, sites: pd.DataFrame | None, draws: int, rng: np.random.Generator
    ) -> Estimate:
        problem = self._problem(data, sites)
        prior = problem.named(problem.prior_draws(draws, rng), self.rated_power, rng)
        return Estimate(prior, problem.table, problem.state(None))

    def _predictive(
        self, fit: Fit, rows: pd.DataFrame, sites: pd.DataFrame | None, seed: int
    ) -> Predictive:
        design = Design(**fit.state["design"])
        values, turbines = design.checked(rows), Turbines.of(rows, "rows")
        own, speed = departures(fit, turbines, sites, seed), values["wind_speed"]
        low, high = design.knots[0], design.knots[-1]
        grid, step = np.linspace(low, high, int((high - low) / _TABLE_STEP), retstep=True)
        curves = fit.draws("curve") @ b_splines(design.knots, DEGREE)(grid).T
        noises = np.exp(np.log(fit.draws("noise")) @ b_splines(design.noise_knots, 1)(grid).T)
        if speed.max() > high + 1 and curves[:, -1].mean() < _PLATEAU * self.rated_power:
            warn(
                f"The fit saw speeds up to {high:.1f} m/s, and no rated power. Its curve is level "
                f"from there, which is too low for rows that reach {speed.max():.1f} m/s."
            )
        effects = fit.draws("effect") if design.effects else np.empty((fit.size, 0))
        shapes, band = Shapes(np.array(fit.state["noise_shapes"])), bands(speed, design.noise_knots)
        terms, own_terms = design.matrices(values)
        starts = len(grid) * np.arange(fit.size)[:, None]

        def distribution(block: slice) -> Mixture:
            chosen = own[turbines.codes[block]]
            shift = effects @ terms[block].T
            shift += (chosen[..., :-1] @ own_terms[block, :, None])[..., 0].T
            place = ((speed[block] * np.exp(shift)).clip(low, high) - low) / step
            cell = np.minimum(place.astype(np.intp), len(grid) - 2)
            mean, deviation = (_between(t, starts + cell, place - cell) for t in (curves, noises))
            return Mixture(mean, deviation * np.exp(chosen[..., -1].T), shapes, band[block])

        return distribution


def _between(table: Floats, cell: Ints, fraction: Floats) -> Floats:
    left = table.take(cell)
    return left + fraction * (table.take(cell + 1) - left)
