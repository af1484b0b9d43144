"""Scores on rows that were held out: by blocks of time, or by turbine."""

import time
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from windbayes.arrays import Ints
from windbayes.errors import DataError
from windbayes.evaluate.scores import score
from windbayes.models.base import Model, checked_models
from windbayes.options import check_choice, whole_number
from windbayes.tables.columns import require_table
from windbayes.tables.times import interval_micros, micros
from windbayes.tables.turbines import Turbines

_TIME_FOLDS = 10


def cross_validate(
    models: Mapping[str, Model],
    data: pd.DataFrame,
    sites: pd.DataFrame | None = None,
    *,
    by: Literal["turbine", "time"] = "turbine",
    folds: int | None = None,
    block: str = "1D",
    seed: int = 0,
    **options: Any,
) -> pd.DataFrame:
    """Fit each model without each fold, and score it there. There is a row for each of both.

    The columns are `model`, `fold`, `rows`, `rmse`, `mae`, `mape`, `crps` and `coverage` as in
    `wb.score`, the mean `lpd` of a row, `converged` and `seconds`.

    By "time", whole blocks of that length are dealt in turn to `folds` folds, by default 10. Rows
    of one stamp or one hour share their errors, so folds of single rows would flatter a model.
    By "turbine", the turbines are dealt, by default each to its own. `options` go to `fit`.
    Wake models are scored inside their sector.
    """
    checked_models(models)
    check_choice("by", by, ("turbine", "time"))
    whole = require_table(data, "data", ["turbine"]).reset_index(drop=True)
    data, *others = (model._in_scope(whole) for model in models.values())
    if not all(data.index.equals(other.index) for other in others):
        raise DataError(
            "The models describe different rows, so their scores cannot be compared. Give them one "
            "sector, or choose its rows first with wb.prep.select_sector."
        )
    fold, results = _folds(data, by, folds, block), []
    for name, model in models.items():
        for number in range(fold.max() + 1):
            start = time.perf_counter()
            idata = model.fit(data[fold != number], sites, seed=seed, **options)
            scores = score(idata, data[fold == number], sites, draws=50, seed=seed)
            share = scores["rows"] / scores["rows"].sum()
            results.append(
                {
                    "model": name,
                    "fold": number,
                    "rows": scores["rows"].sum(),
                    "rmse": np.sqrt(share @ scores["rmse"] ** 2),
                    **{
                        key: _pooled(scores[key], share)
                        for key in ("mae", "mape", "crps", "coverage")
                    },
                    "lpd": scores["lpd"].sum() / scores["rows"].sum(),
                    "converged": bool(idata.attrs.get("converged", True)),
                    "seconds": time.perf_counter() - start,
                }
            )
    return pd.DataFrame(results)


def _pooled(values: pd.Series, share: pd.Series) -> float:
    return (
        float((values * share).sum() / share[values.notna()].sum())
        if values.notna().any()
        else np.nan
    )


def _folds(data: pd.DataFrame, by: str, folds: int | None, block: str) -> Ints:
    if by == "turbine":
        units = Turbines.of(data, "data").codes
    else:
        units = np.unique(
            micros(data, "data") // interval_micros("block", block), return_inverse=True
        )[1]
    available = int(units.max()) + 1
    wanted = (available if by == "turbine" else _TIME_FOLDS) if folds is None else folds
    if whole_number("folds", wanted, least=2) > available:
        what = "turbines" if by == "turbine" else f"blocks of {block}"
        raise DataError(f"data has {available} {what}, too few for {wanted} folds. Lower folds.")
    return units % wanted
