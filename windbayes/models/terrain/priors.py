"""The priors of the terrain model: as Stan data, and as draws."""

from typing import Any

import numpy as np

from windbayes.arrays import Floats

# For theta1 (s/m), theta2 (m/s), and their changes per standard deviation of temperature.
LEVEL_MEAN = np.array([0.75, 8.0, 0.0, 0.0])
LEVEL_SD = np.array([0.3, 2.5, 0.1, 0.5])
SPREAD_SCALE = np.array([0.1, 0.5, 0.03, 0.15])
SIGMA_SCALE = 0.1
# Heavy enough for a farm of mixed turbines; a Cauchy's tail would predict absurd new ones.
DEGREES_OF_FREEDOM = 4


def prior_data(priors: str, size: int) -> dict[str, Any]:
    """Stan data for curves of `size` parameters."""
    paper = priors == "paper"
    return {
        "paper_priors": int(paper),
        "level_mean": LEVEL_MEAN[:size],
        "level_precision": np.zeros(size) if paper else LEVEL_SD[:size] ** -2.0,
        "spread_scale": SPREAD_SCALE[:size],
        "sigma_scale": SIGMA_SCALE,
        "prior_dof": 1 if paper else DEGREES_OF_FREEDOM,
    }


def prior_draws(
    terrain: Floats, size: int, draws: int, rng: np.random.Generator
) -> dict[str, Floats]:
    """One chain from the default priors, named as in the Stan program."""

    def half_t(*shape: int) -> Floats:
        return np.abs(rng.standard_t(DEGREES_OF_FREEDOM, (1, draws, *shape)))

    turbines, columns = terrain.shape
    level = rng.normal(LEVEL_MEAN[:size], LEVEL_SD[:size], (1, draws, size))
    spread, tau = SPREAD_SCALE[:size] * half_t(size), half_t(2)
    beta = (spread[..., :2] * tau)[..., None] * rng.standard_normal((1, draws, 2, columns))
    curve = level[..., None] + spread[..., None] * rng.standard_normal((1, draws, size, turbines))
    curve[:, :, :2] += beta @ terrain.T
    scales = {"sigma": SIGMA_SCALE * half_t(), "spread": spread, "tau": tau}
    return {"level": level, "beta": beta, "curve": curve, **scales}
