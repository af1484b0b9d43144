import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windbayes.models.wake.neighbours import couplings, neighbours

GRID = np.array([[x, y] for y in range(7) for x in range(7)]) * 400.0
LABELS = list(map(str, range(49)))


def test_a_grid_has_the_neighbourhoods_of_figure_5():
    first, second = (neighbours(GRID, LABELS, order) for order in (1, 2))
    assert list(np.flatnonzero(first[24])) == [16, 17, 18, 23, 25, 30, 31, 32]
    assert (first[0].sum(), first[3].sum(), second[24].sum()) == (3, 5, 24)


def test_a_row_links_each_turbine_to_two_on_either_side():
    assert list(neighbours(GRID[:7], LABELS[:7], 1).sum(axis=1)) == [2, 3, 4, 4, 4, 3, 2]


@given(st.integers(0, 1000), st.floats(0, 360), st.floats(0.1, 2), st.sampled_from([1, 2]))
def test_bounds_keep_the_precision_positive_whatever_the_map(seed, direction, h, order):
    places = GRID + np.random.default_rng(seed).normal(0, 80, GRID.shape)
    bounds = []
    for kind in ("lemma", "neighbours", "eigenvalue"):
        across, along, bound = couplings(places, LABELS, direction, h, order, kind)
        lowest = [
            np.linalg.eigvalsh(np.eye(49) - a * across - b * along)[0]
            for a in (-1, 1)
            for b in (-1, 1)
        ]
        assert min(lowest) > -1e-12
        bounds.append(bound)
    assert bounds == sorted(bounds)
    assert min(lowest) == pytest.approx(0, abs=1e-12)
    moved = couplings((places + 6e6) / 1000, LABELS, direction, h, order, "eigenvalue")
    np.testing.assert_allclose(moved[:2], [across, along], atol=1e-9)
