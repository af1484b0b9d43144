"""The held-out score against the number of knots (Brealy et al., Fig. 3)."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from windbayes.errors import DataError
from windbayes.evaluate.scores import score
from windbayes.models.bsbr.bsbr import BSBR, INPUTS
from windbayes.tables.columns import require_table


def score_knots(
    model: BSBR,
    train: pd.DataFrame,
    test: pd.DataFrame,
    sites: pd.DataFrame | None = None,
    *,
    knots: Iterable[int] = (0, 1, 2, 4, 6, 8),
    **options: Any,
) -> pd.DataFrame:
    """For each number of `knots`, the means of `wb.score` over the test turbines, and `converged`.

    Each is a full fit of `train`, with the `options` of `fit`, such as `seed`.
    """
    if not isinstance(model, BSBR):
        raise DataError(f"model must be a wb.BSBR, not {type(model).__name__}.")
    require_table(test, "test", ["turbine", *INPUTS, "power"])
    if not (models := [replace(model, knots=count) for count in knots]):
        raise DataError("knots is empty. List the numbers to try, such as [2, 4, 6].")
    rows = []
    for candidate in models:
        idata = candidate.fit(train, sites, **options)
        means = score(idata, test, sites).drop(columns=["seen", "rows"]).mean()
        rows.append(
            {"knots": candidate.knots, **means, "converged": bool(idata.attrs["converged"])}
        )
    return pd.DataFrame(rows).set_index("knots")
