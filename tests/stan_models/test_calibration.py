import numpy as np
import pytest
from scipy.stats import norm

from benchmarks.calibration import ranks
from benchmarks.calibration.experiments import EXPERIMENTS, WRONG
from windbayes.engine.programs import STAN_FOLDER


def normal_ranks(rng, parameters, width=1.0):
    """Of a standard normal truth, in posteriors of that `width`."""
    return rng.binomial(ranks.KEPT, norm.cdf(rng.normal(size=(100, parameters)) / width))


def test_every_program_has_an_experiment():
    assert set(EXPERIMENTS) == {path.stem for path in STAN_FOLDER.glob("*.stan")}


@pytest.mark.parametrize("parameters", [1, 40])
def test_sound_ranks_fail_one_time_in_twenty_however_many_parameters(parameters):
    rng = np.random.default_rng(parameters)
    failed = [ranks.p_value(normal_ranks(rng, parameters)) < 0.05 for _ in range(400)]
    assert np.mean(failed) == pytest.approx(0.05, abs=0.03)


def test_one_narrow_posterior_among_many_is_found():
    rng = np.random.default_rng(0)
    assert ranks.p_value(np.hstack([normal_ranks(rng, 39), normal_ranks(rng, 1, 0.5)])) < 0.001


@pytest.mark.full
def test_a_wrong_likelihood_fails():
    own = np.array([ranks.simulate(WRONG, seed)[0] for seed in range(100)])
    assert ranks.p_value(own) < 0.05 / len(EXPERIMENTS)


@pytest.mark.full
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_an_experiment_gives_ranks(name):
    own = ranks.simulate(EXPERIMENTS[name], 0)[0]
    assert len(set(own)) > 1
    assert 0 <= own.min() <= own.max() <= ranks.KEPT
