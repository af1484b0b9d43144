import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import windbayes as wb
from tests.helpers import assert_density
from tests.spline_farm import spline_farm
from windbayes.models.terrain_spline.field import length_grid


@pytest.fixture(scope="module")
def problem():
    return wb.TerrainSpline(2000, ["rix"])._problem(*spline_farm(2, 1500)).expanded()


def expanded(at, shared, own):
    step, own_step = shared - at.shared, own - at.own
    return (
        step @ (at.shared_score - at.shared_information @ step / 2)
        + np.sum(own_step * (at.own_score - at.cross @ step))
        - np.einsum("ti,tij,tj", own_step, at.own_information, own_step) / 2
    )


def test_the_log_density_is_the_models(problem):
    problem, at, spread = problem
    data = problem.stan_data(at, spread)
    distance = np.linalg.norm(problem.places[:, None] - problem.places, axis=2)

    def expected(v):
        own, spreads = v["departure"], np.exp(v["log_spread"])
        assert np.all(np.diff(v["shared"][: data["rising"]]) > 0)
        residuals = own - v["level"][:, None] - v["beta"] @ problem.scores.T
        fields = [
            sum(
                stats.multivariate_normal(
                    cov=s**2 * (h * np.exp(-distance / length) + (1 - h) * np.eye(4))
                ).logpdf(r)
                for r, s, h in zip(residuals, spreads, v["spatial_share"], strict=True)
            )
            for length in length_grid(problem.places)
        ]
        covariance = np.linalg.inv(data["shared_precision"])
        return (
            expanded(at, v["shared"], own.T)
            + logsumexp(fields)
            + stats.multivariate_normal(data["shared_mean"], covariance).logpdf(v["shared"])
            + stats.norm(np.log(problem.scale / 2), 0.8).logpdf(v["log_spread"]).sum()
            + stats.beta(2, 2).logpdf(v["spatial_share"]).sum()
            + stats.halfnorm(scale=0.5).logpdf(v["tau"]).sum()
            + stats.norm(0, problem.scale).logpdf(v["level"]).sum()
            + stats.norm(0, spreads * v["tau"]).logpdf(v["beta"][:, 0]).sum()
            + stats.norm(0, data["pin"]).logpdf(own.mean(axis=1)).sum()
        )

    names = ["shared", "log_spread", "spatial_share", "tau", "level", "beta", "departure"]
    start = problem.start(spread, np.random.default_rng(0))
    assert_density("terrain_spline", data, start, expected, names=names)


def test_the_expansion_follows_the_exact_likelihood_of_the_mean(problem):
    """Along posterior-sized steps of the curve, effects and speed departures, at fixed weights."""
    problem, at, spread = problem
    root, rng = problem.stan_data(at, spread)["shared_root"], np.random.default_rng(1)
    moved = len(at.shared) - len(problem.design.noise_knots)

    def standard(shared, own):
        return np.concatenate([z for z, *_ in problem.likelihood.linearised(shared, own)])

    centre, gaps, sizes = standard(at.shared, at.own), [], []
    for _ in range(20):
        step = root @ rng.normal(size=len(root)) * (np.arange(len(root)) < moved)
        own = at.own - np.einsum("tij,tjg,g->ti", at.own_covariance(spread), at.cross, step)
        there = standard(at.shared + step, own)
        residual = there[:, 0] / there[:, 1] * centre[:, 1]
        sizes.append((centre[:, 0] @ centre[:, 0] - residual @ residual) / 2)
        gaps.append(sizes[-1] - expanded(at, at.shared + step, own))
    assert np.std(gaps) < 0.3 * np.std(sizes)
