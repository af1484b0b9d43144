"""The coefficients under their documented names, and those of any seen or new turbine."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from windbayes.arrays import Floats
from windbayes.errors import DataError
from windbayes.models.bsbr.basis import Basis
from windbayes.models.bsbr.priors import EDGES, Prior
from windbayes.models.bsbr.space import Space
from windbayes.models.fit import Fit
from windbayes.tables.columns import listing
from windbayes.tables.sites import site_numbers
from windbayes.tables.turbines import label, turbine_rng

PARTS = ("eta", "zeta", "edge")


def named_draws(
    draws: dict[str, Floats],
    prior: Prior,
    basis: Basis,
    design: Floats,
    terms: list[str],
    turbines: Sequence[object],
) -> xr.Dataset:
    """The Stan programs' ``(chain, draw, ...)`` arrays, as coefficients of Q."""
    variables: dict[str, xr.Variable] = {}

    def add(prefix: str, dim: str, theta: Floats) -> None:
        parts = np.split(theta, [len(basis.kept), 2 * len(basis.kept)], axis=-1)
        for name, values in zip(PARTS, parts, strict=True):
            last = "bound" if name == "edge" else "coefficient"
            variables[prefix + name] = xr.Variable(("chain", "draw", dim, last), values)

    coords = {"coefficient": basis.names, "bound": list(EDGES), "turbine": turbines}
    expected = prior.base
    if "M" in draws:
        levels = draws["M"].reshape(*draws["M"].shape[:2], len(terms), -1) @ prior.root.T
        levels[:, :, 0] += prior.base
        add("M_", "term", levels)
        coords["term"] = terms
    for scale in ("tau", "sigma"):
        if scale in draws:
            variables[scale] = xr.Variable(("chain", "draw", "group"), draws[scale])
            coords["group"] = prior.groups
    if "deviation" in draws:
        expected = design @ levels if "M" in draws else expected
        add("", "turbine", expected + draws["deviation"].swapaxes(2, 3) @ prior.root.T)
    return xr.Dataset(variables, coords)


def coefficients_of(
    fit: Fit, labels: list[str], sites: pd.DataFrame | None, seed: int | None
) -> Callable[[int], Floats]:
    """From a position in `labels` to that turbine's ``(draw, coefficient)`` eta, zeta and edges.

    With a seed, a new turbine draws its own deviation.
    """
    known = pd.Index([label(turbine) for turbine in fit.posterior["turbine"].values])
    seen, has_own = known.get_indexer(labels), "eta" in fit.posterior
    new = [name for name, place in zip(labels, seen, strict=True) if place < 0]
    if new and "M_eta" not in fit.posterior:
        raise DataError(
            f"Turbine {listing(new)} had no records, and with pooling='none' the turbines share "
            "nothing to predict it from. Use pooling='meta', 'partial' or 'complete'."
        )
    own = [fit.draws(name) for name in PARTS] if has_own else []
    design = np.ones((len(labels), 1))
    if "M_eta" in fit.posterior:
        levels = np.concatenate([fit.draws(f"M_{name}") for name in PARTS], axis=-1)
    if fit.state["space"]:
        space = Space(**fit.state["space"])
        places = np.array(space.places)[seen]
        places[seen < 0] = site_numbers(sites, new, ["x", "y"])
        design = space.design(places, labels)

    def turbine(position: int) -> Floats:
        if seen[position] >= 0 and has_own:
            return np.concatenate([part[:, seen[position]] for part in own], axis=-1)
        theta = design[position] @ levels
        variance = fit.draws("sigma") ** 2 if "sigma" in fit.posterior else 0
        if "tau" in fit.posterior and seen[position] < 0:
            variance = variance + space.left_out(places[[position]]) * fit.draws("tau") ** 2
        if isinstance(variance, np.ndarray) and seed is not None:
            noise = turbine_rng(seed, labels[position]).standard_normal(theta.shape)
            scaled = np.sqrt(variance)[:, fit.state["prior"]["group"]] * noise
            theta = theta + scaled @ np.transpose(fit.state["prior"]["root"])
        return theta

    return turbine
