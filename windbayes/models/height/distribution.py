"""A speed whose Box-Cox transform is normal, and which cannot fall below zero."""

from dataclasses import dataclass

import numpy as np
from scipy.special import boxcox, inv_boxcox, log_ndtr, ndtr

from windbayes.arrays import Floats
from windbayes.models.distributions import Normal

# In m/s. A reading at or below this says only that it was calm.
CALM = 0.1
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_REACH = 9.0


@dataclass(frozen=True)
class Speed:
    """`normal` is of the transform of speed over `unit`, or without `lam` of speed itself.

    The density of a calm is the probability of one, spread evenly from zero to `CALM`.
    """

    mean: Floats
    normal: Normal
    lam: Floats | None = None
    unit: float = 1.0

    @classmethod
    def floored(cls, centre: Floats, deviation: Floats) -> "Speed":
        """A normal speed, with what lies below zero moved to zero."""
        deviation, mean = np.broadcast_to(deviation, centre.shape), centre.copy()
        near = centre < 6 * deviation
        z = centre[near] / deviation[near]
        mean[near] = deviation[near] * (z * ndtr(z) + np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi))
        return cls(mean, Normal(centre, deviation))

    def log_density(self, observed: Floats) -> Floats:
        value, jacobian = np.maximum(observed, CALM), np.zeros(1)
        if self.lam is not None:
            jacobian = (self.lam - 1) * np.log(value / self.unit) - np.log(self.unit)
            value = boxcox(value / self.unit, self.lam)
        density = self.normal.log_density(value) + jacobian
        if (calm := observed <= CALM).any():
            standard = ((value - self.normal.mean) / self.normal.deviation)[:, calm]
            density[:, calm] = log_ndtr(standard) - np.log(CALM)
        return density

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, np.inf

    def sample(self, rng: np.random.Generator) -> Floats:
        return self._speed(self.normal.sample(rng))

    def pooled_quantiles(self, probabilities: Floats, seed: int) -> Floats:
        if self.lam is None:
            return self._speed(self.normal.pooled_quantiles(probabilities, seed))
        return np.quantile(self._speed(self.normal.even_draws(seed)).T, probabilities, axis=1)

    def _speed(self, value: Floats) -> Floats:
        return value.clip(0) if self.lam is None else self.unit * back_transform(value, self.lam)


def back_transform(value: Floats, lam: Floats) -> Floats:
    return np.where(lam * value > -1, inv_boxcox(value, lam), 0.0)


def back_transformed_mean(centre: Floats, deviation: Floats, lam: Floats) -> Floats:
    """The mean of the speed, by quadrature. The back-transformed centre is only its median."""
    with np.errstate(divide="ignore"):
        low = np.clip((-1 / lam - centre) / deviation, -_REACH, _REACH)
    half, total = (_REACH - low) / 2, np.zeros_like(centre)
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        z = low + half * (node + 1)
        total += weight * np.exp(-0.5 * z**2) * back_transform(centre + deviation * z, lam)
    return total * half / np.sqrt(2 * np.pi)
