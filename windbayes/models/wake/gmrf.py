"""The specification of the GMRF wake model."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from windbayes.arrays import Floats, blocks
from windbayes.errors import DataError
from windbayes.models.fit import Fit
from windbayes.models.splines import Terms
from windbayes.models.wake import terms as design
from windbayes.models.wake.base import SAMPLE, SplineWakeModel, Training, log_scales
from windbayes.models.wake.neighbours import ROW_REACH, couplings, spacing
from windbayes.models.wake.shapes import least_squares
from windbayes.options import check_choice, positive_number, whole_number
from windbayes.tables.sites import by_turbine, site_numbers, site_rows
from windbayes.tables.turbines import Turbines, natural_key, turbine_rng

_BLOCK_VALUES = 2**22


@dataclass(frozen=True, kw_only=True)
class WakeGMRF(SplineWakeModel):
    """Each turbine's power in one sector: a curve for the farm, plus a wake that varies over it.

    For turbine n and weather factors x::

        power = sum_k spline(x_k) beta_k + sum_k eta_nk spline(x_k) gamma_k + noise

    Each eta_k is a Gaussian Markov random field over the sites, so a turbine with no records is
    predicted from its neighbours. `fit` reads `turbine`, `power`, `inflow_direction` and the terms'
    columns, and `x` and `y` of every site. Rows outside the sector are counted in a warning.

    Parameters
    ----------
    direction, sector_width
        The sector's centre and width in degrees. It includes its edges.
    global_terms, spatial_terms
        For each column, a `Spline` or its degree. By default ``{"inflow_speed": 2}``.
    terms
        Both at once in the paper's shorthand, such as "G(W2T1)S(W2T1)". W is `inflow_speed` and T
        is `turbulence_intensity`.
    h, order
        The exponent of distance in Eq. 8, and 1 or 2 for the order of the neighbourhood.
    bounds
        What keeps the precision positive definite: the largest "eigenvalue", the sum over
        "neighbours", or the "lemma" as printed, which sums over all turbines and is far tighter.
    priors
        For the deviations: half-t by "default", or the "paper"'s inverse gamma.

    References
    ----------
    You, Byon, Jin and Lee, "When wind travels through turbines: a new statistical approach for
    characterizing heterogeneous wake effects in multi-turbine wind farms".
    """

    _program = "wake_gmrf"
    _variables: ClassVar[list[str]] = ["beta", "shape", "eta", "log_tau", "dependence"]

    spatial_terms: Terms | None = None
    h: float = 0.5
    order: int = 1
    bounds: Literal["eigenvalue", "neighbours", "lemma"] = "eigenvalue"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("bounds", self.bounds, ("eigenvalue", "neighbours", "lemma"))
        self._set(
            h=positive_number("h", self.h, below=10),
            order=whole_number("order", self.order, most=2),
        )

    def _couplings(self, places: Floats, labels: list[str]) -> tuple[Floats, Floats, float]:
        return couplings(places, labels, self.direction, self.h, self.order, self.bounds)

    def _field(
        self, turbines: Turbines, sites: pd.DataFrame | None
    ) -> tuple[list[str], dict[str, Any]]:
        site_rows(sites, turbines.labels, ["x", "y"])
        if len(turbines.labels) < 2:
            raise DataError("The sector has records of one turbine, and a wake needs two or more.")
        field = sorted(by_turbine(sites).index, key=natural_key)
        return field, {"places": site_numbers(sites, field, ["x", "y"]).tolist()}

    def _stan(self, training: Training) -> tuple[dict[str, Any], dict[str, Any]]:
        across, along, bound = self._couplings(np.array(training.state["places"]), training.field)
        sizes = [len(design.column_names([term])) for term in training.state["spatial"]]
        data = least_squares(training.sums, sizes) | {
            "across": across,
            "along": along,
            "bound": bound,
        }
        eta: Any = data["eta_guess"]
        return data, {
            "log_tau": np.log(np.maximum(0.7 * eta.std(axis=0), 1e-3)),
            "dependence": np.full(2, 0.7),
            "beta_raw": np.zeros(data["B"]),
            "departure_raw": np.zeros(data["U"]),
            "eta_raw": 0 * eta,
        }

    def _named(
        self, draws: dict[str, Floats], training: Training, data: dict[str, Any], seed: int
    ) -> dict[str, Any]:
        eta, tau = draws["eta"], np.exp(draws["log_tau"])
        # The field's own level, which the program integrates out, given eta.
        row_sums = 1 - draws["dependence"] @ np.array([data["across"].sum(1), data["along"].sum(1)])
        total = row_sums.sum(axis=-1, keepdims=True)
        noise = np.random.default_rng([seed, 2]).standard_normal(tau.shape)
        level = (-np.einsum("cdt,cdtk->cdk", row_sums, eta) + np.sqrt(total) * tau * noise) / total
        return {
            "beta": ((*SAMPLE, "global_column"), draws["beta"]),
            "gamma": ((*SAMPLE, "spatial_column"), draws["shape"][:, :, data["B"] :].sum(axis=-1)),
            "eta": ((*SAMPLE, "site", "factor"), eta),
            "eta_level": ((*SAMPLE, "factor"), level),
            "tau": ((*SAMPLE, "factor"), tau),
            "dependence": ((*SAMPLE, "axis"), draws["dependence"]),
            "delta": ((*SAMPLE, "axis"), data["bound"] * draws["dependence"]),
        }

    def _prior_draws(
        self, training: Training, data: dict[str, Any], draws: int, rng: np.random.Generator
    ) -> dict[str, Floats]:
        log_tau, dependence = log_scales(rng, draws, data["K"]), rng.uniform(-1, 1, (draws, 2))
        nothing = np.zeros((draws, data["T"], data["K"]))
        eta = _field_draws(data["across"], data["along"], dependence, nothing, np.exp(log_tau), rng)
        departure = rng.standard_normal((draws, data["U"])) @ data["shape_axes"].T
        return {
            "beta": rng.standard_normal((draws, data["B"])),
            "shape": data["shape_guess"] + departure.reshape(draws, data["K"], -1).swapaxes(1, 2),
            "eta": eta - (data["weight"] @ eta)[:, None],
            "log_tau": log_tau,
            "dependence": dependence,
        }

    def _theta(self, fit: Fit, labels: list[str], sites: pd.DataFrame | None, seed: int) -> Floats:
        field, eta = list(map(str, fit.posterior["site"].values)), fit.draws("eta")
        if unknown := [name for name in labels if name not in field]:
            site_rows(sites, unknown, ["x", "y"])
            new = sorted(set(by_turbine(sites).index) - set(field), key=natural_key)
            known, places = np.array(fit.state["places"]), site_numbers(sites, new, ["x", "y"])
            # New sites are drawn by cluster, so that other rows and far sites change nothing.
            near = cdist(places, places) <= ROW_REACH * spacing(known, field)
            cluster, fitted = connected_components(near)[1], list(field)
            for number in np.unique(cluster[np.isin(new, unknown)]):
                names = np.array(new)[cluster == number].tolist()
                together = np.vstack([known, places[cluster == number]])
                eta = np.concatenate(
                    [eta, self._conditional(fit, together, fitted + names, seed)], 1
                )
                field += names
        sizes = [len(design.column_names([term])) for term in fit.state["spatial"]]
        loads = np.repeat(eta[:, pd.Index(field).get_indexer(labels)], sizes, axis=2).swapaxes(0, 1)
        beta = fit.draws("beta")
        shared = np.broadcast_to(beta, (len(labels), *beta.shape))
        return np.concatenate([shared, loads * fit.draws("gamma")], axis=2)

    def _conditional(self, fit: Fit, places: Floats, labels: list[str], seed: int) -> Floats:
        """Eta of sites that the fit did not know, given the others, in the field of them all."""
        known, level = fit.posterior.sizes["site"], fit.draws("eta_level")[:, None]
        terms, dependence = np.array(self._couplings(places, labels)[:2]), fit.draws("dependence")
        pull = np.einsum(
            "da,ant,dtk->dnk",
            dependence,
            terms[:, known:, :known],
            fit.draws("eta") + level,
            optimize=True,
        )
        across, along = terms[:, known:, known:]
        rng = turbine_rng(seed, labels[known])
        return _field_draws(across, along, dependence, pull, fit.draws("tau"), rng) - level


def _field_draws(
    across: Floats,
    along: Floats,
    dependence: Floats,
    pull: Floats,
    tau: Floats,
    rng: np.random.Generator,
) -> Floats:
    """``(draw, site, factor)`` values from normal((I - C)^-1 pull, tau^2 (I - C)^-1)."""
    result, noise = np.empty_like(pull), tau[:, None] * rng.standard_normal(pull.shape)
    for block in blocks(len(pull), across.size, _BLOCK_VALUES):
        precision = np.eye(len(across)) - np.tensordot(dependence[block], [across, along], 1)
        result[block] = np.linalg.solve(
            precision, pull[block] + np.linalg.cholesky(precision) @ noise[block]
        )
    return result
