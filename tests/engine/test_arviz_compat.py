import os
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from windbayes.engine import arviz_compat


@pytest.mark.parametrize("shape", [0.2, 0.9])
def test_pareto_k_is_the_tail_of_the_large_weights(shape):
    log_weights = shape * np.random.default_rng(0).exponential(size=100_000)
    assert arviz_compat.pareto_k(log_weights) == pytest.approx(shape, abs=0.12)


@pytest.mark.parametrize("records", [200, 150_000])
def test_stacking_weights_maximise_the_mixture(records):
    rng = np.random.default_rng(0)
    y = rng.normal(np.where(rng.random(records) < 0.7, 0, 2))
    pointwise = -0.5 * np.array([y, y - 2]) ** 2
    first, second = np.exp(pointwise)
    best = minimize_scalar(lambda w: -np.log(w * first + (1 - w) * second).mean(), bounds=(0, 1)).x
    pointwise[:, 0] -= 5000
    np.testing.assert_allclose(
        arviz_compat.stacking_weights(pointwise), [best, 1 - best], atol=5e-3
    )


def test_arviz_own_summary_and_trace_plot_work_on_a_fit(fitted):
    az = arviz_compat.arviz()
    assert "beta[theta2, rix]" in az.summary(fitted, var_names=["beta"]).index
    plt.close("all")
    az.plot_trace(fitted, var_names=["alpha", "sigma"])
    assert any(ax.lines for ax in plt.gcf().axes)
    plt.close("all")


def test_arviz_imports_quietly_where_the_cache_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    places = {"XDG_CACHE_HOME": str(tmp_path / "file" / "cache"), "MPLCONFIGDIR": str(tmp_path)}
    code = "from windbayes.engine.arviz_compat import arviz; arviz()"
    result = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | places, capture_output=True
    )
    assert result.returncode == 0, result.stderr
    assert b"refactor" not in result.stderr
