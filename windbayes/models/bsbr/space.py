"""Positions as the metamodel's design, which no shift, turn or unit of the map can change."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

from windbayes.arrays import Bools, Floats
from windbayes.errors import DataError, warn
from windbayes.tables.columns import listing

# A farm whose width is under this share of its length is a row, and has no slope across.
THINNEST = 0.05
# A plane is followed to this multiple of the farthest training turbine, and is level beyond.
REACH = 1.5
# The Gaussian process keeps the eigenfunctions that hold this share of its variance.
KEPT_VARIANCE, MOST_EIGENFUNCTIONS = 0.97, 16
_NO_VARIANCE = 1e-9


@dataclass(frozen=True)
class Space:
    """The training turbines' `places`, and the Gaussian process's `length` in their unit.

    `weights` turn the kernel into eigenfunctions. A fit keeps them, because their signs depend on
    the machine.
    """

    places: list[list[float]]
    length: float | None = None
    weights: list[list[float]] | None = None

    def __post_init__(self) -> None:
        if not np.ptp(self.places, axis=0).any():
            raise DataError(
                "The metamodel needs turbines with records at two positions or more. "
                "Check x and y in the sites table, or use pooling='complete'."
            )

    @property
    def radius(self) -> float:
        """The root mean square distance from the farm's centre."""
        return float(np.sqrt(np.var(self.places, axis=0).sum()))

    def terms(self) -> list[str]:
        count = len(self.weights[0]) if self.weights else 0
        return ["level", "x", "y", *(f"gp_{number + 1}" for number in range(count))]

    def design(self, places: Floats, labels: list[str]) -> Floats:
        """A row for each place: 1, x and y in radii from the centre, and any eigenfunctions."""
        plane, beyond = self._plane(places)
        if beyond.any():
            warn(
                f"Turbine {listing(np.array(labels)[beyond])} stands far outside the turbines that "
                "have records, and is predicted as if at their edge. Check its x and y."
            )
        if not self.weights:
            return plane
        return np.hstack([plane, self._bends(places)[0] @ np.array(self.weights)])

    def left_out(self, places: Floats) -> Floats:
        """The variance of the process that its eigenfunctions do not carry."""
        covariance, variance = self._bends(places)
        return (variance - np.sum((covariance @ np.array(self.weights)) ** 2, axis=1)).clip(0)

    def with_process(self, length: float) -> "Space":
        """With a Gaussian process, as features that have independent weights (Nyström)."""
        covariance = Space(self.places, length)._bends(np.array(self.places))[0]
        values, vectors = np.linalg.eigh(covariance)
        values, vectors = values[::-1], vectors[:, ::-1]
        if values[0] < _NO_VARIANCE:
            # A plane passes through so few turbines exactly.
            return self
        count = 1 + int(np.searchsorted(np.cumsum(values), KEPT_VARIANCE * values.sum()))
        kept = slice(min(count, MOST_EIGENFUNCTIONS))
        return Space(self.places, length, (vectors[:, kept] / np.sqrt(values[kept])).tolist())

    def _plane(self, places: Floats) -> tuple[Floats, Bools]:
        """1, x and y, and which places were drawn back to the farm."""
        centre = np.mean(self.places, axis=0)
        known, wanted = ((own - centre) / self.radius for own in (np.array(self.places), places))
        variances, axes = np.linalg.eigh(known.T @ known / len(known))
        wide = variances > THINNEST**2 * variances.max()
        axes, spreads = axes[:, wide], np.sqrt(variances[wide])
        own, limits = (
            wanted @ axes,
            spreads * REACH * np.linalg.norm(known @ axes / spreads, axis=1).max(),
        )
        outside = np.linalg.norm(own / limits, axis=1) > 1
        for row in np.flatnonzero(outside):
            own[row] = _nearest_on_ellipse(own[row], limits)
        beyond = outside | (np.linalg.norm(wanted - own @ axes.T, axis=1) > 5 * THINNEST)
        return np.hstack([np.ones((len(places), 1)), own @ axes.T]), beyond

    def _bends(self, places: Floats) -> tuple[Floats, Floats]:
        """The covariance with the training turbines, and the variance, of the process.

        It is Matérn 5/2 less its own best plane, which would only trade off with the metamodel's.
        """
        known = np.array(self.places)
        within, across = (_matern(cdist(own, known) / self.length) for own in (known, places))
        solve = np.linalg.pinv(self._plane(known)[0], rcond=1e-8)
        fitted, hat = self._plane(places)[0] @ solve, self._plane(known)[0] @ solve
        covariance = (across - fitted @ within) @ (np.eye(len(known)) - hat)
        return covariance, 1 + np.sum(fitted * (fitted @ within - 2 * across), axis=1)


def _nearest_on_ellipse(point: Floats, semi_axes: Floats) -> Floats:
    def drawn(pull: float) -> Floats:
        return point * semi_axes**2 / (semi_axes**2 + pull)

    enough = 2 * np.linalg.norm(point * semi_axes)
    return drawn(brentq(lambda pull: np.linalg.norm(drawn(pull) / semi_axes) - 1, 0, enough))


def _matern(lengths: Floats) -> Floats:
    scaled = np.sqrt(5) * lengths
    return (1 + scaled + scaled**2 / 3) * np.exp(-scaled)
