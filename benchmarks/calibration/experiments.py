"""For each Stan program: parameters from its prior, data from its likelihood, and its posterior.

A fit learns its knots, scalers and limits from its data. Here they are held at those of a template,
since calibration needs a prior that does not depend on the data.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import windbayes as wb
from benchmarks.calibration.ranks import Experiment, UnfitDataError, Values
from windbayes.engine.sampler import Sampler
from windbayes.models.base import BayesianModel, Estimate
from windbayes.models.fit import Fit
from windbayes.models.height import box_cox_data
from windbayes.models.height.conditions import FACTOR, LEVELS
from windbayes.models.logistic.forms import FORMS
from windbayes.models.logistic.limits import Limits
from windbayes.models.logistic.problem import LEAST_SPREAD, Problem, spread_knots
from windbayes.models.splines import splines
from windbayes.models.terrain_spline.problem import VARIABLES
from windbayes.models.wake.base import SplineWakeModel, log_scales
from windbayes.models.wake.sums import Sums
from windbayes.tables.mast import checked_mast

Rng = np.random.Generator
Result = tuple[Values, Values]


def _from_prior(
    model: BayesianModel, rows: pd.DataFrame, sites: pd.DataFrame | None, rng: Rng
) -> tuple[Fit, Values, np.ndarray]:
    fit = model._assemble(model._prior(rows, sites, 1, rng), sites)
    truth = {name: variable.values[0, 0] for name, variable in fit.posterior.items()}
    return fit, truth, fit.simulate(fit.records, None, int(rng.integers(2**31)))[0, 0]


def whole_fit(
    model: BayesianModel, rows: pd.DataFrame, sites: pd.DataFrame, rng: Rng, sampler: Sampler
) -> Result:
    """Where the prior depends on the inputs alone, the model's whole training runs."""
    _, truth, power = _from_prior(model, rows, sites, rng)
    load = power / model.rated_power
    # Beta draws this near a bound come with others that round to it, and are taken for idle.
    if np.any((np.abs(load - load.round()) < 1e-9) & (load != load.round())):
        raise UnfitDataError
    posterior = model._train(rows.assign(power=power), sites, sampler).posterior
    return truth, {name: variable.values for name, variable in posterior.items()}


def terrain(rng: Rng, sampler: Sampler) -> Result:
    scada, sites, _ = wb.datasets.simulate_terrain_farm(turbines=5, records=150)
    return whole_fit(wb.TerrainBHM(2000, ["rix"]), scada, sites, rng, sampler)


def bsbr(options: dict[str, object], rng: Rng, sampler: Sampler) -> Result:
    scada, sites, _ = wb.datasets.simulate_inflow_farm(turbines=4, records=40)
    return whole_fit(
        wb.BSBR(2000, knots=0, degree=1, sectors=2, **options), scada, sites, rng, sampler
    )


def wake(kind: type[SplineWakeModel], rng: Rng, sampler: Sampler, weight: int = 1) -> Result:
    """With `weight`, the likelihood is wrong: it counts each record that many times."""
    scada, sites, _ = wb.datasets.simulate_inflow_farm(turbines=6, records=15)
    line = {"inflow_speed": wb.Spline(1, 0)}
    terms = {"global_terms": line} | ({"spatial_terms": line} if kind is wb.WakeGMRF else {})
    model = kind(270, **terms)
    template = model._training(scada.assign(inflow_direction=270.0), sites)
    fixed = model._stan(template)[0]
    drawn = model._prior_draws(template, fixed, 1, rng) | {"log_sigma": log_scales(rng, 1)}
    posterior = model._posterior({k: v[None] for k, v in drawn.items()}, template, fixed, 0)
    fit = model._assemble(Estimate(posterior, template.table, template.state), sites)
    design, codes = model._design(template.state, template.table), template.turbines.codes
    truth = {name: values[0] for name, values in drawn.items()}
    sigma, theta = np.exp(truth["log_sigma"]), model._theta(fit, template.field, sites, 0)[:, 0]
    y = rng.normal(np.sum(design * theta[codes], axis=1), sigma)
    repeated = (np.repeat(x, weight, axis=0) for x in (design, y, codes))
    sums = Sums.of(*repeated, len(theta), template.sums.shared)
    data, start = model._stan(replace(template, sums=sums))
    if kind is wb.WakeGMRF:
        # The shape's prior stays the template's. The rest only steers the change of variables.
        information = np.einsum("ik,tij,jk->tk", truth["shape"], sums.zz, truth["shape"]) / sigma**2
        data = fixed | sums.data(truth["eta"] @ truth["shape"].T, sigma)
        data |= {"eta_guess": truth["eta"], "information": information, "departure_error": [1.0]}
    start |= {"log_sigma": np.log(data["sigma_guess"])}
    run = sampler.run(model._program, data | {"paper_priors": 0}, lambda _: start, list(truth))
    if kind is wb.WakeGMRF:
        for values in (truth, run.draws):
            values["shape"] = values["shape"][..., data["B"] :, :]
    return truth, run.draws


def box_cox(adjustment: str, rng: Rng, sampler: Sampler) -> Result:
    model, rows = wb.BoxCoxProfile(adjustment), wb.datasets.simulate_paper_mast()[0]
    fit, truth, speed = _from_prior(model, rows, None, rng)
    if not speed.max() < 100:
        raise UnfitDataError
    wide = fit.records.assign(wind_speed=speed).pivot(index="time", columns="height")["wind_speed"]
    mast = replace(checked_mast(rows)[0], speed=wide.to_numpy())
    data = box_cox_data.stan_data(mast, fit.state, None, paper=False)
    truth["log_sigma"] = np.log(truth.pop("sigma"))
    return truth, sampler.run(
        model._program, data, lambda _: box_cox_data.first_guess(data), list(truth)
    ).draws


def shear(rng: Rng, sampler: Sampler) -> Result:
    """The program's own likelihood: of the mean speeds, and of independent stamps' steps."""
    model, rows, stamps = wb.ShearProfile(), wb.datasets.simulate_mast(days=2), 80
    data = model._stan(checked_mast(rows)[0])[0]
    fit, truth, _ = _from_prior(model, rows, None, rng)
    truth["level"] = truth["level"] / np.mean(fit.state["means"])
    truth["effect"] = np.concatenate([truth.pop(f"{factor}_effect") for factor in LEVELS])
    bend = truth["curvature"]
    profile = truth["level"] * (1 + np.expm1(bend * truth["exponent"] * data["x"]) / bend)
    means = profile / (1 - rng.normal(truth["calibration"], data["mean_error"]))
    if means.min() <= 0:
        raise UnfitDataError
    reach, steps = data["apart"] / truth["memory"], np.diff(np.eye(data["M"] + 1), axis=0)
    wander = (truth["slope"] * truth["memory"]) ** 2 * (reach + np.expm1(-reach))
    covariance = steps @ (truth["noise"] ** 2 * np.eye(len(reach)) - wander) @ steps.T
    conditions = 1.0 * (rng.random((stamps, len(FACTOR))) < 0.15)
    d = np.outer(conditions @ truth["effect"], data["x_step"])
    d += rng.multivariate_normal(np.zeros(data["M"]), covariance, stamps)
    data |= {"mean_speed": means, "n": stamps, "dd": d.T @ d}
    data |= {"XX": conditions.T @ conditions, "Xd": conditions.T @ d}
    start = {"level": means.mean(), "exponent": 0.18, "curvature_raw": 0, "discrepancy_raw": 0}
    start |= {"tau": np.full(4, 0.03), "slope": 0.15, "memory": 0.5, "noise": 0.02}
    return truth, sampler.run(model._program, data, lambda _: start, list(truth)).draws


def logistic(rng: Rng, sampler: Sampler) -> Result:
    problem, speed = Problem(FORMS["6PLEZ"], Limits(3.0, 12.0, 25.0)), np.linspace(2, 15, 80)
    knots, tails = spread_knots(problem.limits), stats.gamma(2, scale=10)
    walk = rng.normal(0, 0.7, len(knots)).cumsum()
    truth = {
        "free": rng.normal(*problem.prior),
        "log_spread": walk - walk.mean() + rng.normal(-5, 1.5),
        "nu": tails.isf(rng.uniform(0, tails.sf(2))),
    }
    spread = LEAST_SPREAD + np.exp(splines(speed, knots, 1) @ truth["log_spread"])
    power = problem.curve(truth["free"], speed) + spread * rng.standard_t(truth["nu"], len(speed))
    data, log_spread = problem.stan(speed, power)
    start = {"raw": np.zeros(6), "log_spread": log_spread, "nu": 6.0}
    return truth, sampler.run(
        "logistic_curve", data, lambda _: start, list(truth), metric="dense"
    ).draws


def terrain_spline(rng: Rng, sampler: Sampler) -> Result:
    """The program's own likelihood, which is normal with the template's information."""
    scada, sites, _ = wb.datasets.simulate_terrain_farm(turbines=6, records=60)
    problem, at, spread = (
        wb.TerrainSpline(2000, ["rix"])
        ._problem(scada.drop(columns="temperature"), sites)
        .expanded()
    )
    pin = problem.stan_data(at, spread)["pin"]
    truth = {name: values[0, 0] for name, values in problem.prior_draws(1, rng, pin).items()}
    size, (turbines, kinds) = len(at.shared), at.own.shape
    information = np.zeros((size + at.own.size,) * 2)
    information[:size, :size], information[size:, :size] = (
        at.shared_information,
        np.vstack(at.cross),
    )
    for turbine, own in enumerate(at.own_information):
        place = slice(size + kinds * turbine, size + kinds * (turbine + 1))
        information[place, place] = own
    values, vectors = np.linalg.eigh(information, "L")
    # The score at the truth is all that the data say, and its covariance is the information.
    score = vectors @ rng.normal(0, np.sqrt(values.clip(0)))
    scores = {"shared_score": score[:size], "own_score": score[size:].reshape(turbines, kinds)}
    at = replace(at, shared=truth["shared"], own=truth["departure"].T, **scores)
    data, names = problem.stan_data(at, spread), VARIABLES[:-1]
    return truth, sampler.run("terrain_spline", data, partial(problem.start, spread), names).draws


EXPERIMENTS: dict[str, Experiment] = {
    "terrain_bhm": terrain,
    "terrain_spline": terrain_spline,
    **{f"bsbr_{p}": partial(bsbr, {"pooling": p}) for p in ("none", "complete", "partial")},
    "bsbr_meta": partial(bsbr, {"deviation": True, "spatial": "gp", "length_scale": 600.0}),
    "wake_gmrf": partial(wake, wb.WakeGMRF),
    "wake_glb": partial(wake, wb.WakeGLB),
    "wake_ind": partial(wake, wb.WakeIND),
    "wake_rnd": partial(wake, wb.WakeRND),
    **{f"box_cox_{kind}": partial(box_cox, kind) for kind in ("constant", "functional")},
    "shear_profile": shear,
    "logistic_curve": logistic,
}
WRONG: Experiment = partial(wake, wb.WakeGLB, weight=4)
