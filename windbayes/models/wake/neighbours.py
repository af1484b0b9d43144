"""Who neighbours whom on an irregular layout (Section 4), and how strongly (Eq. 8)."""

import numpy as np

from windbayes.arrays import Bools, Floats
from windbayes.errors import DataError
from windbayes.prep.angles import bearings
from windbayes.tables.columns import listing

NEAREST = 8
# A turbine is inside the farm if its nearest leave no wider gap around it, in degrees.
WIDEST_GAP = 150
# In usual spacings: the reach where no turbine is inside, and the farthest that a neighbour can be.
ROW_REACH, ISOLATED = 2.2, 8.0
# Distances this close are equal, so that neither rounding nor the table's order breaks a tie.
_TIE = 1 + 1e-6


def spacing(places: Floats, labels: list[str]) -> float:
    """The median distance to the nearest turbine, once no two stand at one position."""
    distance = bearings(places)[1]
    np.fill_diagonal(distance, np.inf)
    if (same := distance.min(axis=1) <= 1e-6 * np.ptp(places, axis=0).max()).any():
        raise DataError(
            f"Turbine {listing(np.array(labels)[same])} stand at one position. Correct x and y."
        )
    return float(np.median(distance.min(axis=1)))


def neighbours(places: Floats, labels: list[str], order: int) -> Bools:
    """A turbine inside the farm has its 8 nearest, and one on the boundary those within a reach."""
    usual = spacing(places, labels)
    bearing, distance = bearings(places)
    np.fill_diagonal(distance, np.inf)
    ranked = np.sort(distance, axis=1)
    if (alone := ranked[:, 0] > ISOLATED * usual).any():
        raise DataError(
            f"Turbine {listing(np.array(labels)[alone])} is isolated: "
            f"{ranked[alone, 0].min():,.0f} from the nearest, where {usual:,.0f} is usual. "
            "Check its x and y, or leave it out."
        )
    farthest = ranked[:, min(NEAREST, len(places) - 1) - 1]
    nearest = distance <= _TIE * farthest[:, None]
    around = (np.sort(own[near]) for own, near in zip(bearing, nearest, strict=True))
    inside = np.array([np.diff(own, append=own[0] + 360).max() < WIDEST_GAP for own in around])
    reach = np.median(farthest[inside]) if inside.any() else ROW_REACH * usual
    within = distance <= _TIE * np.maximum(reach, ranked[:, :1])
    linked = np.where(inside[:, None], nearest, within)
    linked = linked | linked.T
    if order == 2:
        linked = (linked | (linked @ linked)) & ~np.eye(len(places), dtype=bool)
    return linked


def couplings(
    places: Floats, labels: list[str], direction: float, h: float, order: int, bounds: str
) -> tuple[Floats, Floats, float]:
    """Eq. 8's terms across and along the wind with delta at its bound, and that bound.

    Distances are in usual spacings. Any two deltas within the bound keep I - C positive definite,
    because no entry of C then exceeds that of the bound times `strength` in size.
    """
    bearing, distance = bearings(places)
    everyone = (distance / spacing(places, labels) + np.diag(np.full(len(places), np.inf))) ** -h
    np.fill_diagonal(everyone, 0)
    strength = everyone * neighbours(places, labels, order)
    if bounds == "eigenvalue":
        bound = 1 / np.linalg.eigvalsh(strength)[-1]
    else:
        bound = 1 / (everyone if bounds == "lemma" else strength).sum(axis=1).max()
    along = np.cos(np.radians(bearing - direction)) ** 2
    along = bound * strength * (along + along.T) / 2
    return bound * strength - along, along, float(bound)
