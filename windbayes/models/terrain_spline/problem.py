"""The data dict of terrain_spline.stan, its starting values, and its draws by name."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import softmax

from windbayes.arrays import Floats
from windbayes.models.fit import AIR_COLUMNS
from windbayes.models.power_records import power_records
from windbayes.models.splines import Spline
from windbayes.models.terrain.inputs import training_terrain
from windbayes.models.terrain_spline import field, noise
from windbayes.models.terrain_spline.design import Design
from windbayes.models.terrain_spline.mode import (
    DEPARTURE_SCALE,
    Expansion,
    Likelihood,
    rising_draw,
    sections,
    shared_prior,
    untangled,
)
from windbayes.tables.columns import numbers, require_table
from windbayes.tables.sites import site_numbers
from windbayes.tables.turbines import Turbines

VARIABLES = [
    "shared",
    "level",
    "beta",
    "spread",
    "spatial_share",
    "tau",
    "departure",
    "length_log_weight",
]


def air_column(scada: pd.DataFrame) -> str | None:
    return next((column for column in AIR_COLUMNS if column in scada), None)


@dataclass(frozen=True)
class Problem:
    table: pd.DataFrame
    turbines: Turbines
    likelihood: Likelihood
    scalers: dict[str, Any]
    scores: Floats
    places: Floats

    @classmethod
    def of(
        cls,
        scada: pd.DataFrame,
        sites: pd.DataFrame | None,
        rated_power: float,
        terrain: Sequence[str],
        terms: Mapping[str, Spline],
        spatial: bool,
    ) -> "Problem":
        table, turbines = power_records(scada, sites, rated_power)
        air = air_column(scada)
        for column in filter(None, [air, *terms]):
            table[column] = numbers(require_table(scada, "scada", [column]), "scada", column)
        load = table["power"].to_numpy() / rated_power
        design = Design.of(table, load, air, terms)
        table = table[["turbine", *design.columns, "power"]]
        values = {column: table[column].to_numpy() for column in design.columns}
        scores, scalers = training_terrain(sites, turbines.labels, terrain)
        placed = spatial and sites is not None and {"x", "y"} <= set(sites)
        places = site_numbers(sites, turbines.labels, ["x", "y"] * placed)
        likelihood = Likelihood(design, values, load, turbines.rows())
        return cls(table, turbines, likelihood, scalers, scores, places)

    @property
    def design(self) -> Design:
        return self.likelihood.design

    @property
    def scale(self) -> Floats:
        return np.array([DEPARTURE_SCALE[name] for name in self.design.departures])

    def expanded(self) -> tuple["Problem", Expansion, Floats]:
        """The problem as its records settle it, the expansion, and a guess at the spreads."""
        at, spread = self.likelihood.at_mode()
        at, neutral = untangled(at)
        likelihood = replace(self.likelihood, design=replace(self.design, neutral=neutral))
        return replace(self, likelihood=likelihood), at, spread

    def stan_data(self, at: Expansion, spread: Floats) -> dict[str, Any]:
        count, (mean, precision) = len(at.own), shared_prior(self.design)
        covariance = at.own_covariance(spread)
        variance = np.diagonal(covariance, axis1=1, axis2=2)
        # Loose beside what the records say of the mean departure, so it does not slow the sampler.
        pin = 2 * np.sqrt(variance.mean(axis=0) / count)
        follow = covariance @ at.cross
        of_mean = follow.mean(axis=0)
        held = np.linalg.solve(np.diag(pin**2) + covariance.mean(axis=0) / count, of_mean)
        reduced = at.shared_information + precision - np.einsum("tig,tih->gh", at.cross, follow)
        root = np.linalg.cholesky(np.linalg.inv(reduced + of_mean.T @ held))
        eigenvalues, eigenvectors = self._spectra
        sizes = {"T": count, "K": self.scores.shape[1], "P": len(spread), "G": len(mean)}
        return sizes | {
            "rising": self.design.rising,
            "terrain": self.scores,
            "L": len(eigenvalues),
            "eigenvectors": eigenvectors,
            "eigenvalues": eigenvalues,
            "shared_centre": at.shared,
            "shared_score": at.shared_score,
            "shared_information": at.shared_information,
            "centre": at.own.T,
            "score": at.own_score.T,
            "information": at.own_information.transpose(1, 2, 0),
            "cross": at.cross.transpose(1, 0, 2),
            "shared_mean": mean,
            "shared_precision": precision,
            "scale": self.scale,
            "pin": pin,
            "shared_root": root,
            "centre_variance": variance.T,
        }

    def start(self, spread: Floats, rng: np.random.Generator) -> dict[str, Any]:
        (count, columns), kinds = self.scores.shape, len(spread)
        return {
            "shared_raw": rng.normal(0, 0.5, sections(self.design)[2].stop),
            "log_spread": rng.normal(np.log(spread), 0.1),
            "spatial_share": rng.uniform(0.3, 0.7, kinds),
            "tau": rng.uniform(0.2, 0.5, min(columns, 1)),
            "regression_raw": rng.normal(0, 0.5, (kinds, columns + 1)),
            "departure_raw": rng.normal(0, 0.5, (kinds, count)),
        }

    def prior_draws(
        self, draws: int, rng: np.random.Generator, pin: Floats | float = 0.0
    ) -> dict[str, Floats]:
        """The program's prior, given that each mean departure is zero to within `pin`."""
        kept: list[dict[str, Floats]] = []
        while len(kept) < draws:
            if own := self._departure_draw(rng, pin):
                kept.append(own | {"shared": rising_draw(self.design, rng)})
        return {name: np.array([[own[name] for own in kept]]) for name in VARIABLES}

    @cached_property
    def _spectra(self) -> tuple[Floats, Floats]:
        return field.spectra(self.places, field.length_grid(self.places))

    def _departure_draw(self, rng: np.random.Generator, pin: Floats | float) -> dict[str, Any]:
        """Empty if it is rejected, which is the likelier the further the level has to reach."""
        scale, (values, vectors) = self.scale, self._spectra
        spread, share = rng.lognormal(np.log(scale / 2), 0.8), rng.beta(2, 2, len(scale))
        tau, which = np.abs(rng.normal(0, 0.5, 1)), rng.integers(len(values))
        beta = (spread * tau)[:, None] * rng.standard_normal((len(scale), self.scores.shape[1]))
        own = rng.normal(0, np.sqrt(share[:, None] * (values[which] - 1) + 1)) @ vectors[which].T
        own = beta @ self.scores.T + spread[:, None] * own
        gap, variance = own.mean(axis=1), scale**2 + pin**2
        if rng.random() > np.exp(-np.sum(gap**2 / variance) / 2):
            return {}
        level = rng.normal(-gap * scale**2 / variance, scale * pin / np.sqrt(variance))
        weight = np.where(np.arange(len(values)) == which, 0, -np.inf)
        parts = level, beta, spread, share, tau, own + level[:, None], weight
        return dict(zip(VARIABLES[1:], parts, strict=True))

    def named(
        self, draws: Mapping[str, Floats], rated_power: float, rng: np.random.Generator
    ) -> xr.Dataset:
        design, sample = self.design, ("chain", "draw")
        curve, effects, log_noise = (draws["shared"][..., part] for part in sections(design))
        each = (*sample, "parameter")
        variables: dict[str, Any] = {
            "curve": ((*sample, "coefficient"), rated_power * curve),
            "noise": ((*sample, "knot"), rated_power * np.exp(log_noise)),
            "level": (each, draws["level"]),
            "spread": (each, draws["spread"]),
            "departure": ((*each, "turbine"), draws["departure"]),
        }
        coords: dict[str, Any] = {
            "coefficient": np.arange(curve.shape[-1]),
            "knot": design.noise_knots,
            "parameter": design.departures,
            "turbine": self.turbines.coordinate,
        }
        if design.effects:
            variables["effect"], coords["term"] = ((*sample, "term"), effects), design.effects
        if self.scalers:
            variables["beta"] = ((*each, "terrain"), draws["beta"])
            variables["tau"], coords["terrain"] = (sample, draws["tau"][..., 0]), list(self.scalers)
        if len(lengths := field.length_grid(self.places)):
            weights = softmax(draws["length_log_weight"], axis=-1)
            variables["length"] = (sample, rng.multinomial(1, weights) @ lengths)
            variables["spatial_share"] = (each, draws["spatial_share"])
        return xr.Dataset(variables, coords)

    def state(self, at: Expansion | None) -> dict[str, Any]:
        """With no mode, the noise is normal."""
        design, likelihood = self.design, self.likelihood
        band, standard = np.empty(0, np.intp), np.empty(0)
        if at is not None:
            speed = likelihood.values["wind_speed"][np.concatenate(likelihood.rows)]
            band = noise.bands(speed, design.noise_knots)
            standard = np.concatenate(
                [z[:, 0] for z, *_ in likelihood.linearised(at.shared, at.own)]
            )
        shapes = [noise.fit_mixture(standard[band == n]) for n in range(len(design.noise_knots))]
        return {
            "design": asdict(design),
            **{name: design.air_range if design.air == name else None for name in AIR_COLUMNS},
            "terrain": self.scalers,
            "scores": self.scores.tolist(),
            "places": self.places.tolist(),
            "noise_shapes": np.array(shapes).tolist(),
        }
