"""Rodríguez Ariza and Valencia Arboleda: their simulation, and then real masts."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.special import boxcox

from windbayes import plots, style
from windbayes.analysis.hub_wind import mean_speed
from windbayes.arrays import Floats
from windbayes.datasets import load_mast, simulate_paper_mast
from windbayes.datasets.masts import MASTS
from windbayes.engine.arviz_compat import InferenceData
from windbayes.evaluate.inadequacy import adjust_profile
from windbayes.evaluate.top_height import validate_top_height
from windbayes.models.height.box_cox import BoxCoxProfile
from windbayes.replicate.claims import Claim, Claims, Paper, Part, near
from windbayes.replicate.runner import Runner
from windbayes.results.registry import as_fit

MODEL = BoxCoxProfile(exponent=0.2, reference=(10, 7), priors="paper")
INDICES = {"engineering": 73458.97, "constant": 1627.441, "functional": 1237.35}
UP_TO = 88
_CREDITS = {"cabauw": "KNMI", "nrel_m5": "NREL", "pcwg": "the Power Curve Working Group"}


def simulation(runner: Runner, part: Part) -> Claims:
    part.data = "The paper's simulation: 20 Weibull speeds at each of five heights"
    part.text.append(
        "The paper gives neither its Weibull shape nor its true profile. Our shape was chosen to "
        "give a lambda near 2, so that agreement is no evidence. The paper also compares "
        "transformed speeds with an untransformed power law, which inflates its first index and "
        "its beta. Its priors are flat, so Fig. 7 shows our default ones."
    )
    mast, truth = simulate_paper_mast(seed=runner.seed)
    steps = adjust_profile(mast, MODEL, significance=1, seed=runner.seed, **runner.options())
    fits, index = steps.fits, steps.steps["inadequacy"]
    runner.converged += [bool(own.attrs["converged"]) for own in fits.values()]
    yield near("Fig. 4", "Lambda", 2, steps.lam, 0.25)
    for step, printed in INDICES.items():
        yield near("Section 4", f"The {step} model's inadequacy index", printed, index[step], 0.5)
    falls = " > ".join(f"{own:,.0f}" for own in index)
    printed_falls = " > ".join(f"{own:,.0f}" for own in INDICES.values())
    text = "Each adjustment lowers the index"
    yield Claim("Section 4", text, printed_falls, falls, index.is_monotonic_decreasing)
    for figure, (step, idata) in zip(("Fig. 6", "Fig. 10"), fits.items(), strict=True):
        chance = float((idata.posterior["theta"] < 0).mean())
        text = f"Under the {step} adjustment, the variance more likely than not grows with height"
        yield Claim(figure, text, "grows", f"probability {chance:.2f}", chance > 0.5)
    fit, law = as_fit(fits["constant"]), 7 * (truth.index.to_numpy() / 10) ** 0.2
    # Beta's shift is of speeds over their mean, and the paper's is of m/s.
    beta = fit.draws("beta") * [fit.state["unit"] ** steps.lam, 1]
    for name, printed, own in zip(("beta0", "beta1"), (38.86, 1.48), beta.T, strict=True):
        low, high = np.quantile(own, [0.025, 0.975])
        text, ours = f"The printed {name} is in our 95% interval", f"{low:.3g} to {high:.3g}"
        yield Claim("Fig. 8", text, str(printed), ours, low <= printed <= high)
    means = pd.DataFrame({"True mean": truth, "Power law": law})
    for step, idata in fits.items():
        means[f"{step.capitalize()} adjustment"] = mean_speed(idata, truth.index)["mean"].to_numpy()
    errors = means.div(truth, axis=0).sub(1).abs().mean()
    text = "The final profile is on average within 5% of the true mean"
    ours = f"{errors.iloc[3]:.1%}, and the power law {errors.iloc[1]:.1%}"
    yield Claim("Fig. 13", text, "almost perfect", ours, errors.iloc[3] < 0.05)

    prior = replace(MODEL, adjustment="constant", priors="default").sample_prior(
        mast, seed=runner.seed
    )
    part.draw("Fig. 3", partial(plots.speed_distributions, fits["functional"]))
    part.draw("Fig. 4", partial(plots.speed_distributions, fits["functional"], transformed=True))
    transformed = boxcox(means, steps.lam)
    for figure, count in (("Fig. 5", 2), ("Fig. 9", 3), ("Fig. 12", 4)):
        part.draw(figure, partial(_profiles, transformed.iloc[:, :count], "Transformed mean speed"))
    part.draw("Fig. 13", partial(_profiles, means, "Mean wind speed (m/s)"))
    for figure, own in {
        "Figs. 6 and 10": {f"theta, {k}": _draws(v, "theta")[0] for k, v in fits.items()},
        "Fig. 7": dict(zip(("beta0", "beta1"), _draws(prior, "beta"), strict=True))
        | {"log sigma": np.log(_draws(prior, "sigma")[0])},
        "Fig. 8": dict(zip(("beta0", "beta1"), beta.T, strict=True)),
        "Fig. 11": {f"alpha{n}": a for n, a in enumerate(_draws(fits["functional"], "alpha"), 1)},
    }.items():
        part.draw(figure, partial(_histograms, own), 2.2, panels=len(own))


def _draws(idata: InferenceData, name: str) -> Floats:
    """``(component, draw)``."""
    values = (idata.posterior if hasattr(idata, "posterior") else idata.prior)[name].to_numpy()
    return values.reshape(values.shape[0] * values.shape[1], -1).T


def _profiles(means: pd.DataFrame, label: str, *, ax: Axes) -> None:
    for name, own in means.items():
        ax.plot(own, means.index, "o-", label=name)
    ax.set(xlabel=label, ylabel="Height (m)")
    ax.legend(frameon=False, fontsize="small")


def _histograms(draws: dict[str, Floats], *, ax: list[Axes]) -> None:
    for panel, (name, own) in zip(ax, draws.items(), strict=True):
        panel.hist(own, 40, color=style.MODEL_COLOUR)
        panel.set(xlabel=name, yticks=[])


def real_mast(name: Any, runner: Runner, part: Part) -> Claims:
    part.data = (
        f"The mast {name}, by {_CREDITS[name]}, fitted up to {UP_TO} m and scored at its top"
    )
    mast = load_mast(name)
    if runner.quick:
        mast = mast[mast["time"] <= mast["time"].drop_duplicates().nsmallest(2000).max()]
    options: dict[str, Any] = runner.options() | {"seed": runner.seed}
    table = runner.table(["top", mast], lambda: validate_top_height(mast, up_to=UP_TO, **options))
    part.add_table(table[["measured", "mean", "lower", "upper", "error_percent"]].reset_index())
    idata = runner.fit(BoxCoxProfile("functional"), mast[mast["height"] <= UP_TO])
    yield near("Fig. 4", "Lambda", 2, float(idata.posterior["lambda"].mean()), 0.25)
    chance = float((idata.posterior["theta"] < 0).mean())
    text = "The variance more likely than not grows with height"
    yield Claim("Fig. 10", text, "grows", f"probability {chance:.2f}", chance > 0.5)
    errors = table["error_percent"]
    law = errors.filter(regex="(?i)power").iloc[0]
    for model, error in errors.filter(regex="constant|functional").items():
        text = f"{model} is nearer than the power law to the top's mean speed"
        ours = f"{error:+.1f}% against {law:+.1f}%"
        yield Claim("Conclusions", text, "nearer", ours, abs(error) < abs(law))
    part.draw("The functional adjustment", partial(plots.height_profile, idata, mast))


PAPER = Paper(
    'Rodríguez Ariza and Valencia Arboleda, "Wind speed extrapolation based on power law '
    'correction through a Bayesian heteroskedastic model"',
    {
        "Figs. 3 to 13: the simulation": simulation,
        **{f"A real mast: {name}": partial(real_mast, name) for name in MASTS},
    },
)
