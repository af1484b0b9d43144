"""The priors of a turbine's coefficients: eta, zeta and the two edges, in that order."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from windbayes.arrays import Floats, Ints
from windbayes.models.bsbr.basis import Basis

PAPER_SCALE, PAPER_DEVIATION = 3.0, 0.1
# The mean and deviation of each kind of coefficient, and the scale of its change over the farm.
# Speed's are for the steps of seven cubic splines, so the curve is expected to rise.
DEFAULTS: dict[str, dict[str, tuple[float, float, float]]] = {
    "eta": {"level": (0, 2, 0.3), "speed": (1, 1, 0.15), "direction": (0, 0.4, 0.25)},
    "zeta": {"level": (2.5, 1.5, 0.3), "speed": (0, 1, 0.2), "direction": (0, 0.4, 0.2)},
}
USUAL_STEPS = 7
EDGES = {"zero": (-4, 1.5, 0.2), "rated": (4, 1.5, 0.2)}


@dataclass(frozen=True)
class Prior:
    """Coefficients are ``base + root @ b``, and b is independent normal about zero.

    Its scale is `level_scale` for the farm and `slope_scale` for x and y. Deviations and Gaussian
    processes have a scale for each of `groups`, whose log is normal.
    """

    base: Floats
    root: Floats
    level_scale: Floats
    slope_scale: Floats
    groups: list[str]
    group: Ints
    scale_location: Floats
    scale_spread: float

    def to_plain(self) -> dict[str, Any]:
        """What prediction needs."""
        return {name: getattr(self, name).tolist() for name in ("root", "group")}


def prior_of(basis: Basis, priors: str) -> Prior:
    count = len(basis.kept)
    features = [basis.features[i] for i in basis.kept]
    kinds = [f if f in ("level", "speed") else "direction" for f in features]
    rows = [DEFAULTS[output][kind] for output in DEFAULTS for kind in kinds] + list(EDGES.values())
    mean, level, slope = np.array(rows, dtype=float).T
    if priors == "paper":
        # Eqs. 7 and 13. The edges are no part of the paper, and keep their priors.
        mean[:-2], level[:-2], slope[:-2] = 0, PAPER_SCALE, PAPER_SCALE
        names = [f"{output}_{name}" for output in DEFAULTS for name in basis.names]
        root, median, spread = np.eye(len(mean)), np.full(len(mean), PAPER_DEVIATION), 1.0
    else:
        steps = np.array([kind == "speed" for kind in kinds] * 2 + [False] * 2)
        share = np.where(steps, USUAL_STEPS / basis.features.count("speed"), 1)
        mean, level, slope = mean * share, level * share**0.5, slope * share**0.5
        names = [f"{output}_{kind}" for output in DEFAULTS for kind in kinds]
        factor = np.array(basis.R).reshape(count, count)
        root, median, spread = block_diag(factor, factor, np.eye(2)), slope / 2, 0.75
    names += [f"edge_{name}" for name in EDGES]
    groups = list(dict.fromkeys(names))
    location = np.log([median[names.index(name)] for name in groups])
    group = np.array([groups.index(name) for name in names])
    return Prior(root @ mean, root, level, slope, groups, group, location, spread)
