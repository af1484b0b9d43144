"""From InferenceData back to the model that made it. Nothing that a fit holds is evaluated."""

import json
from collections.abc import Mapping

import xarray as xr

from windbayes.baselines.binning import Binning
from windbayes.baselines.jensen import Jensen
from windbayes.baselines.two_step import TwoStep
from windbayes.baselines.wind_laws import LogLaw, PowerLaw
from windbayes.engine import arviz_compat
from windbayes.engine.arviz_compat import InferenceData
from windbayes.errors import DataError
from windbayes.models.base import Model
from windbayes.models.bsbr.bsbr import BSBR
from windbayes.models.fit import Fit
from windbayes.models.height.box_cox import BoxCoxProfile
from windbayes.models.height.shear import ShearProfile
from windbayes.models.logistic.curve import LogisticCurve
from windbayes.models.terrain.bhm import TerrainBHM
from windbayes.models.terrain_spline.spline import TerrainSpline
from windbayes.models.wake.gmrf import WakeGMRF
from windbayes.models.wake.rivals import WakeGLB, WakeIND, WakeRND

MODELS: dict[str, type[Model]] = {
    model.__name__: model
    for family in (
        (TerrainBHM, TerrainSpline, BSBR, LogisticCurve, Binning, TwoStep),
        (WakeGMRF, WakeGLB, WakeIND, WakeRND, Jensen),
        (BoxCoxProfile, ShearProfile, PowerLaw, LogLaw),
    )
    for model in family
}


def as_fit(idata: InferenceData) -> Fit:
    groups = arviz_compat.to_groups(idata)
    if "posterior" not in groups or "specification" not in groups["posterior"].attrs:
        raise DataError(
            f"This {type(idata).__name__} is not a windbayes fit. Pass the whole result of "
            "model.fit(...) or wb.load(...)."
        )
    return fit_from_groups(groups)


def fit_from_groups(groups: Mapping[str, xr.Dataset]) -> Fit:
    attrs = groups["posterior"].attrs
    try:
        model = MODELS[attrs["model"]](**json.loads(attrs["specification"]))
    except (KeyError, TypeError, ValueError) as error:
        raise DataError(
            f"This windbayes does not know the model {attrs.get('model')!r} with the settings "
            f"{attrs.get('specification')}. The fit was made by windbayes "
            f"{attrs.get('windbayes_version')}; upgrade if that is newer."
        ) from error
    return Fit(model, groups)


def as_sampled_fit(idata: InferenceData, purpose: str) -> Fit:
    fit = as_fit(idata)
    if fit.is_point_estimate:
        raise DataError(
            f"{purpose} needs posterior draws, but {type(fit.model).__name__} is a point estimate. "
            "Score it with wb.predict on rows that it was not fitted to."
        )
    return fit
