"""One farm's data as a run of its Stan program."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from windbayes.arrays import Floats
from windbayes.engine.sampler import Run, Sampler
from windbayes.models.bsbr.laplace import LINEAR_TERMS, Laplace, term_scales
from windbayes.models.bsbr.priors import Prior
from windbayes.models.bsbr.records import SUMS, Records


@dataclass(frozen=True)
class Problem:
    """`design` has a row for each group of `records`, and a column for each term of M."""

    pooling: str
    records: Records
    prior: Prior
    design: Floats
    deviates: bool
    laplace: Laplace

    def data(self) -> dict[str, Any]:
        """What any of the four programs reads."""
        records, prior, guess = self.records, self.prior, self.laplace
        (turbines, terms), size = self.design.shape, len(prior.base)
        own = slice(turbines * self.deviates)
        scales = term_scales(prior, terms, np.exp(guess.tau.log)).ravel()
        variance = np.einsum("tii->ti", guess.deviation_covariance)
        return {
            "N": len(records.design),
            "K": records.design.shape[1],
            "D": size,
            "T": turbines,
            "Q": records.design,
            "owner": np.repeat(np.arange(turbines) + 1, records.n_rows),
            "first": np.cumsum(records.n_rows) - records.n_rows + 1,
            "last": np.cumsum(records.n_rows),
            **dict(zip(SUMS, records.sums, strict=True)),
            "n_all": records.sums[:3].sum(axis=0),
            **{
                name: getattr(prior, name)
                for name in ("base", "root", "level_scale", "slope_scale")
            },
            "G": len(prior.groups),
            "group": prior.group + 1,
            "scale_location": prior.scale_location,
            "scale_spread": prior.scale_spread,
            "J": terms,
            "C": self.design.T,
            "M_guess": guess.M.ravel(),
            "M_spread": _square_root(guess.covariance),
            "M_informed": (1 - np.diag(guess.covariance) / scales**2)[LINEAR_TERMS * size :].clip(
                0, 1
            ),
            "log_tau_guess": guess.tau.log[: self._count("tau")],
            "log_tau_error": guess.tau.error[: self._count("tau")],
            "deviates": int(self.deviates),
            "log_sigma_guess": guess.sigma.log[: self._count("sigma")],
            "log_sigma_error": guess.sigma.error[: self._count("sigma")],
            "pull": guess.pull[own],
            "shrink": guess.shrink[own],
            "spread": _square_root(guess.deviation_covariance[own]),
            "informed": (1 - variance / np.exp(2 * guess.sigma.log[prior.group]))[own].clip(0, 1),
        }

    def start(self, rng: np.random.Generator) -> dict[str, Any]:
        """A little wider than the approximation, so that R-hat can tell."""
        shapes: dict[str, int | tuple[int, int]] = {
            "M": self.laplace.M.size,
            "tau": self._count("tau"),
            "sigma": self._count("sigma"),
            "deviation": (len(self.prior.base), len(self.design) * self.deviates),
        }
        return {f"{name}_raw": rng.uniform(-2, 2, shapes[name]) for name in self._parameters}

    def run(self, program: str, sampler: Sampler, nearly_normal: bool) -> Run:
        sized = self.start(np.random.default_rng(0))
        variables = [name for name in self._parameters if sized[f"{name}_raw"].size]
        return sampler.run(
            program, self.data(), self.start, variables, "unit" if nearly_normal else "diag"
        )

    @property
    def _parameters(self) -> list[str]:
        return {
            "none": ["deviation"],
            "complete": ["M"],
            "partial": ["M", "sigma", "deviation"],
            "meta": ["M", "tau", "sigma", "deviation"],
        }[self.pooling]

    def _count(self, scale: str) -> int:
        used = self.deviates if scale == "sigma" else self.design.shape[1] > LINEAR_TERMS
        return len(self.prior.groups) * used


def _square_root(covariance: Floats) -> Floats:
    """The symmetric one, so that each raw value stays closest to its own coefficient."""
    scale = np.sqrt(np.einsum("...ii->...i", covariance))[..., None]
    values, vectors = np.linalg.eigh(covariance / scale / scale.swapaxes(-1, -2))
    return scale * (vectors * np.sqrt(values.clip(1e-14))[..., None, :]) @ vectors.swapaxes(-1, -2)
