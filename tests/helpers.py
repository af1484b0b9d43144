"""Checks that several test files share."""

import numpy as np
from scipy.special import expit
from scipy.stats import norm

import windbayes as wb
from windbayes.engine.arviz_compat import arviz, to_groups

TERRAIN = ["slope", "rix", "ridge"]


def standardised(values):
    return (values - values.mean()) / values.std(ddof=1)


def equation_7(curve, speed, warmth):
    theta1, theta2, eta1, eta2 = curve
    return expit((theta1 + eta1 * warmth) * (speed - theta2 - eta2 * warmth))


def assert_same_posterior(one, other):
    """Every mean and deviation agrees within Monte Carlo error, allowing for their number."""
    first, second = wb.summary(one), wb.summary(other)
    limit = norm.isf(0.0005 / len(first))
    z = (first["mean"] - second["mean"]) / np.hypot(first["mcse_mean"], second["mcse_mean"])
    assert z.abs().max() < limit, z.abs().nlargest(3)

    posteriors = [to_groups(idata)["posterior"] for idata in (one, other)]
    deviations = [posterior.std(["chain", "draw"]) for posterior in posteriors]
    errors = [arviz().mcse(posterior, method="sd") for posterior in posteriors]
    for name in posteriors[0].data_vars:
        z = (deviations[0][name] - deviations[1][name]) / np.hypot(*(e[name] for e in errors))
        assert float(abs(z).max()) < limit, name
