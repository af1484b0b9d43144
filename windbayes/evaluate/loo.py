"""Leave-one-record-out cross-validation by ArviZ's PSIS, in chunks so that memory stays flat."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from windbayes.arrays import Floats
from windbayes.engine import arviz_compat, diagnostics
from windbayes.engine.arviz_compat import InferenceData
from windbayes.errors import ConvergenceWarning, DataError, warn
from windbayes.models.fit import Fit
from windbayes.results.registry import as_sampled_fit
from windbayes.tables.turbines import label

# ArviZ makes several copies of a chunk, of 16 MB each.
CHUNK_VALUES = 2_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Loo:
    """The expected log predictive density of held-out records, on the data's own scale.

    `se` is its standard error and `p_loo` the effective number of parameters. `elpd_i` and
    `pareto_k` have a value for each training row, and `high_k` counts the unreliable ones.
    """

    elpd: float
    se: float
    p_loo: float
    high_k: int
    elpd_i: Floats
    pareto_k: Floats

    def __repr__(self) -> str:
        return (
            f"elpd {self.elpd:,.1f} ± {self.se:,.1f}, p_loo {self.p_loo:.1f}; {self.high_k} of "
            f"{len(self.elpd_i):,} records have a high Pareto k"
        )


def loo(idata: InferenceData) -> Loo:
    """How well the fit predicts another record of a turbine that it has seen.

    It says nothing of new turbines, and is optimistic for records that are correlated in time.
    """
    return _loo(as_sampled_fit(idata, "LOO"))


def compare(fits: Mapping[str, InferenceData]) -> pd.DataFrame:
    """Fits of the same rows ranked by `loo`, best first.

    The columns are `rank`, `elpd`, `se`, `p_loo`, `elpd_diff` (the shortfall from the best, so
    never negative), its standard error `dse`, the stacking `weight`, `high_k` and `converged`.
    """
    if not isinstance(fits, Mapping) or len(fits) < 2 or arviz_compat.to_groups(fits):
        raise DataError("compare needs two fits or more by name, as in {'a': idata, 'b': other}.")
    opened = {name: as_sampled_fit(idata, f"Comparing {name!r}") for name, idata in fits.items()}
    (first, reference), *others = opened.items()
    for name, fit in others:
        if not _same_rows(reference, fit):
            raise DataError(
                f"{first!r} and {name!r} were fitted to different rows ({len(reference.records):,} "
                f"and {len(fit.records):,}), so their scores cannot be compared. Fit both to the "
                "same rows, in the same order and unit."
            )
    results = [_loo(fit) for fit in opened.values()]
    pointwise = np.array([result.elpd_i for result in results])
    shortfall = pointwise[pointwise.sum(axis=1).argmax()] - pointwise
    columns = {key: [getattr(r, key) for r in results] for key in ("elpd", "se", "p_loo")}
    table = pd.DataFrame(columns, index=pd.Index(list(opened), name="model")).assign(
        elpd_diff=shortfall.sum(axis=1),
        dse=np.sqrt(shortfall.shape[1] * shortfall.var(axis=1)),
        weight=arviz_compat.stacking_weights(pointwise),
        high_k=[result.high_k for result in results],
        converged=[bool(fit.posterior.attrs["converged"]) for fit in opened.values()],
    )
    table = table.sort_values("elpd", ascending=False, kind="stable")
    table.insert(0, "rank", range(len(table)))
    return table


def _loo(fit: Fit) -> Loo:
    r_eff = arviz_compat.relative_ess(diagnostics.flatten(fit.posterior)[1])
    chunks, fitted = [], 0.0
    for log_likelihood in fit.log_likelihood(CHUNK_VALUES):
        chunks.append(arviz_compat.pointwise_loo(log_likelihood, r_eff))
        fitted += np.sum(logsumexp(log_likelihood, axis=(0, 1)) - np.log(fit.size))
    elpd_i, pareto_k = np.concatenate(chunks, axis=1)
    limit = min(1 - 1 / np.log10(fit.size), 0.7)
    if high_k := int(np.sum(~(pareto_k <= limit))):
        warn(
            f"LOO is unreliable for {high_k:,} of {len(elpd_i):,} records, whose Pareto k is above "
            f"{limit:.2f}. Each has a large say in the fit: look for outliers and for turbines "
            "with few records, among the rows where the result's `pareto_k` is highest.",
            ConvergenceWarning,
        )
    elpd, se = float(elpd_i.sum()), float(np.sqrt(len(elpd_i) * elpd_i.var()))
    return Loo(elpd, se, float(fitted - elpd), high_k, elpd_i, pareto_k)


def _same_rows(one: Fit, other: Fit) -> bool:
    def identity(fit: Fit) -> list[list[object]]:
        records = fit.records
        return [records[fit.model.target].tolist(), records[fit.model.unit].map(label).tolist()]

    return identity(one) == identity(other)
